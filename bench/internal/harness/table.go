package harness

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// Table prints the head of a Markdown table. Row prints its rows.
func Table(columns ...string) {
	fmt.Printf("\n| %s |\n%s|\n", strings.Join(columns, " | "), strings.Repeat("|---", len(columns)))
}

// Row prints one row. A float64 or a time.Duration gets three significant digits.
func Row(cells ...any) {
	text := make([]string, len(cells))
	for i, cell := range cells {
		switch v := cell.(type) {
		case float64:
			text[i] = Number(v)
		case time.Duration:
			text[i] = duration(v)
		default:
			text[i] = fmt.Sprint(v)
		}
	}
	fmt.Printf("| %s |\n", strings.Join(text, " | "))
}

// Ratio returns ours/theirs.
func Ratio(ours, theirs time.Duration) float64 { return float64(ours) / float64(theirs) }

// AtMost returns the cell that states an upper target and whether value meets it.
func AtMost(value, target float64) string { return verdict("≤", target, value <= target) }

// AtLeast returns the cell that states a lower target and whether value meets it.
func AtLeast(value, target float64) string { return verdict("≥", target, value >= target) }

func verdict(relation string, target float64, met bool) string {
	if met {
		return fmt.Sprintf("%s %g, met", relation, target)
	}
	return fmt.Sprintf("%s %g, **missed**", relation, target)
}

// Number writes v with three significant digits.
func Number(v float64) string {
	size := math.Abs(v)
	if size >= 1e-3 && size < 1e7 {
		return strconv.FormatFloat(v, 'f', max(0, 2-int(math.Floor(math.Log10(size)))), 64)
	}
	return strconv.FormatFloat(v, 'g', 3, 64)
}

func duration(d time.Duration) string {
	switch {
	case d >= time.Second:
		return Number(d.Seconds()) + " s"
	case d >= time.Millisecond:
		return Number(d.Seconds()*1e3) + " ms"
	default:
		return Number(d.Seconds()*1e6) + " µs"
	}
}
