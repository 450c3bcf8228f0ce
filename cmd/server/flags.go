package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
)

const envPrefix = "FRACOPT_"

// flags adds checked values and the environment to a FlagSet.
type flags struct{ *flag.FlagSet }

// checked is a flag's value that parse reads and checks.
type checked[T any] struct {
	to    *T
	parse func(string) (T, error)
	show  func(T) string
}

func (c checked[T]) Set(text string) (err error) {
	*c.to, err = c.parse(text)
	return err
}

func (c checked[T]) String() string {
	if c.to == nil { // The flag package asks a zero value.
		return ""
	}
	return c.show(*c.to)
}

func atLeast[T int | int64](to *T, standard, least T) flag.Value {
	*to = standard
	return checked[T]{to, func(text string) (T, error) {
		n, err := strconv.Atoi(text)
		if err != nil || T(n) < least {
			return 0, fmt.Errorf("want a whole number of at least %d", least)
		}
		return T(n), nil
	}, func(n T) string { return fmt.Sprint(n) }}
}

func (f flags) count(to *int, name string, standard, least int, usage string) {
	f.Var(atLeast(to, standard, least), name, "`number`"+usage)
}

func (f flags) size(to *int64, name string, standard int64, least uint64, usage string) {
	*to = standard
	f.Var(checked[int64]{to, func(text string) (int64, error) {
		n, err := humanize.ParseBytes(text)
		if err != nil || n < least || n > math.MaxInt64/4 || strings.Contains(text, ",") {
			return 0, errors.New("want a size, such as 500MB or 2GiB")
		}
		return int64(n), nil
	}, func(n int64) string {
		return strings.NewReplacer(".0 ", "", " B", "", " ", "").Replace(humanize.IBytes(uint64(n)))
	}}, name, "`size`"+usage)
}

func (f flags) duration(to *time.Duration, name string, standard time.Duration, usage string) {
	*to = standard
	f.Var(checked[time.Duration]{to, func(text string) (time.Duration, error) {
		d, err := time.ParseDuration(text)
		if err != nil || d <= 0 {
			return 0, errors.New("want a time above 0, such as 30s, 15m or 168h")
		}
		return d, nil
	}, func(d time.Duration) string {
		return strings.NewReplacer("h0m0s", "h", "m0s", "m").Replace(d.String())
	}}, name, "`time`"+usage)
}

// choice defines a flag whose default is the first of its choices.
func (f flags) choice(to *string, name, usage string, choices ...string) {
	*to = choices[0]
	f.Var(checked[string]{to, func(text string) (string, error) {
		if !slices.Contains(choices, text) {
			return "", fmt.Errorf("want one of %s", strings.Join(choices, ", "))
		}
		return text, nil
	}, strings.Clone}, name, "`"+strings.Join(choices, "|")+"`"+usage)
}

// list defines a flag that may be repeated, or hold several values with commas between.
func (f flags) list(to *[]string, name, usage string) {
	f.Func(name, usage+"; repeatable", func(text string) error {
		*to = append(*to, strings.Fields(strings.ReplaceAll(text, ",", " "))...)
		return nil
	})
}

// fromEnvironment sets each flag that the command line did not, but for those
// excepted, and returns the variables that stand for no flag.
func (f flags) fromEnvironment(environment []string, except ...string) (unknown []string, err error) {
	f.Visit(func(given *flag.Flag) { except = append(except, given.Name) })
	for _, pair := range environment {
		variable, value, _ := strings.Cut(pair, "=")
		name, ours := strings.CutPrefix(variable, envPrefix)
		name = strings.ToLower(strings.ReplaceAll(name, "_", "-"))
		switch {
		case !ours || value == "" || slices.Contains(except, name) || strings.HasPrefix(name, "test-"):
		case f.Lookup(name) == nil:
			unknown = append(unknown, variable)
		default:
			if err := f.Set(name, value); err != nil {
				return nil, fmt.Errorf("invalid value %q for %s: %w", value, variable, err)
			}
		}
	}
	return unknown, nil
}

// usage prints the flags. A back-quoted word at the start of a flag's usage
// names its value and is no part of the sentence.
func (f flags) usage(w io.Writer) {
	fmt.Fprintf(w, "Usage: fracopt [flags]\n\nfracopt minimises ratios as a service. Each setting is also an environment variable:\n"+
		"--data-dir is %sDATA_DIR, and a repeatable one takes commas. A flag wins over its variable.\n\n", envPrefix)
	f.VisitAll(func(one *flag.Flag) {
		value, usage := flag.UnquoteUsage(one)
		if strings.HasPrefix(one.Usage, "`") {
			usage = strings.TrimPrefix(usage, value)
		}
		if one.DefValue != "" && one.DefValue != "false" {
			usage += " (default " + one.DefValue + ")"
		}
		fmt.Fprintf(w, "  %s\n      %s\n", strings.TrimSpace("--"+one.Name+" "+value), usage)
	})
}
