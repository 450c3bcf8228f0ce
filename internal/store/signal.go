package store

import "sync"

// Signal is a hint, sent to every node, that something was committed. One may
// be lost while a node is cut off, so whoever relies on them must also poll.
type Signal struct {
	Topic string `json:"topic"`
	// Subject is a short name, such as a job's id.
	Subject string `json:"subject"`
}

// Signal sends a signal if the transaction commits, and after it has.
func (tx *Tx) Signal(topic, subject string) {
	tx.signals = append(tx.signals, Signal{topic, subject})
}

// Subscribe has receive called with the subject of each signal of the topic, for
// as long as the database is open. It may be called from several goroutines at
// once, and must not block.
func (db *DB) Subscribe(topic string, receive func(subject string)) {
	s := &db.signals
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.receivers == nil {
		s.receivers = map[string][]func(string){}
	}
	s.receivers[topic] = append(s.receivers[topic], receive)
}

type signals struct {
	mu        sync.RWMutex
	receivers map[string][]func(string)
}

func (s *signals) deliver(all ...Signal) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	for _, signal := range all {
		for _, receive := range s.receivers[signal.Topic] {
			receive(signal.Subject)
		}
	}
}
