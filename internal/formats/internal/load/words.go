package load

import (
	"fmt"
	"strconv"
	"strings"
)

// Quote returns a file's text as it may stand in a message: quoted, escaped and short.
func Quote[T string | []byte](text T) string {
	const most = 60
	if len(text) > most {
		return strconv.Quote(strings.ToValidUTF8(string(text[:most]), "") + "…")
	}
	return strconv.Quote(string(text))
}

// List quotes names for a message, and counts those past the first twenty.
func List(names []string) string {
	quoted := make([]string, min(len(names), 20))
	for i := range quoted {
		quoted[i] = Quote(names[i])
	}
	list := strings.Join(quoted, ", ")
	if more := len(names) - len(quoted); more > 0 {
		list += fmt.Sprintf(" and %d more", more)
	}
	return list
}

// Count returns a number with its noun, such as "1 row" or "2 rows".
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
