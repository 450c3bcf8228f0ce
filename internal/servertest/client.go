package servertest

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
)

// Object is a JSON object, for writing requests.
type Object = map[string]any

// Client makes requests to one server. It is safe for concurrent use.
type Client struct {
	URL string
	// Key, if set, is sent as a bearer token.
	Key string
	// HTTP, if set, replaces the default client.
	HTTP *http.Client
}

var defaultClient = &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 256}, Timeout: 5 * Patience}

// Response is an answer that has been read to its end.
type Response struct {
	Status  int
	Header  http.Header
	Body    []byte
	request *http.Request
}

// Send makes a request and returns the open response. A body that is a string,
// a []byte or an io.Reader goes as it is, and any other but nil as JSON.
// Each header is written "Name: value".
func (c Client) Send(method, path string, body any, headers ...string) (*http.Response, error) {
	var content io.Reader
	switch b := body.(type) {
	case nil:
	case io.Reader:
		content = b
	case string:
		content = strings.NewReader(b)
	case []byte:
		content = bytes.NewReader(b)
	default:
		raw, err := json.Marshal(b)
		if err != nil {
			return nil, err
		}
		content, headers = bytes.NewReader(raw), append([]string{"Content-Type: application/json"}, headers...)
	}
	request, err := http.NewRequest(method, c.URL+path, content)
	if err != nil {
		return nil, err
	}
	if c.Key != "" {
		request.Header.Set("Authorization", "Bearer "+c.Key)
	}
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		request.Header.Set(name, value)
	}
	request.Host = cmp.Or(request.Header.Get("Host"), request.Host)
	return cmp.Or(c.HTTP, defaultClient).Do(request)
}

// Try is Send, and reads the whole response.
func (c Client) Try(method, path string, body any, headers ...string) (*Response, error) {
	r, err := c.Send(method, path, body, headers...)
	if err != nil {
		return nil, err
	}
	defer r.Body.Close()
	content, err := io.ReadAll(r.Body)
	return &Response{r.StatusCode, r.Header, content, r.Request}, err
}

// Event is one server-sent event.
type Event struct {
	ID, Name string
	Data     json.RawMessage
}

// Stream is an open event stream.
type Stream struct {
	Header http.Header
	// Heartbeats counts the comments that Next has passed.
	Heartbeats int

	io.Closer
	lines *bufio.Reader
}

// Open opens a job's event stream.
func (c Client) Open(id string, headers ...string) (*Stream, error) {
	r, err := c.Send(http.MethodGet, "/jobs/"+id+"/events", nil, headers...)
	if err != nil {
		return nil, err
	}
	if r.StatusCode != http.StatusOK {
		defer r.Body.Close()
		text, _ := io.ReadAll(r.Body)
		return nil, fmt.Errorf("the event stream answered %d: %s", r.StatusCode, text)
	}
	return &Stream{Header: r.Header, Closer: r.Body, lines: bufio.NewReader(r.Body)}, nil
}

// Next waits for the next event. At the end of the stream it returns io.EOF.
func (s *Stream) Next() (Event, error) {
	var e Event
	for {
		line, err := s.lines.ReadString('\n')
		if err != nil {
			return Event{}, err
		}
		field, value, _ := strings.Cut(strings.TrimSuffix(line, "\n"), ": ")
		switch {
		case line == "\n" && e.Data != nil:
			return e, nil
		case line[0] == ':':
			s.Heartbeats++
		case field == "id":
			e.ID = value
		case field == "event":
			e.Name = value
		case field == "data":
			e.Data = json.RawMessage(value)
		}
	}
}

// Until reads up to and including the next event with the given name.
func (s *Stream) Until(name string) (events []Event, err error) {
	for {
		e, err := s.Next()
		if err != nil {
			return events, fmt.Errorf("no %q event after %d others: %w", name, len(events), err)
		}
		if events = append(events, e); e.Name == name {
			return events, nil
		}
	}
}
