package engine

import (
	"fmt"
	"strconv"
	"strings"
)

// listColumns words some positions for a message: by name where there are names,
// and with a count in place of all but the first few.
func listColumns(positions []int, names []string) string {
	const shown = 10
	var words []string
	for _, j := range positions[:min(shown, len(positions))] {
		if names != nil {
			words = append(words, fmt.Sprintf("%.60q", names[j]))
		} else {
			words = append(words, strconv.Itoa(j))
		}
	}
	if len(positions) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(words, ", "), len(positions)-shown)
	}
	return strings.Join(words, ", ")
}
