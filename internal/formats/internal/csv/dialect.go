package csv

import (
	"bytes"
	"regexp"

	"github.com/fracopt/fracopt/internal/formats/internal/load"
	"github.com/fracopt/fracopt/internal/formats/internal/table"
	"github.com/fracopt/fracopt/internal/formats/internal/text"
)

// dialect is the way that a file writes its rows.
type dialect struct {
	delimiter byte // a space stands for any run of blanks
	table.Notation
}

// separatorLine is how a file tells Excel its delimiter.
var separatorLine = regexp.MustCompile(`(?i)^"?sep=([,;|: \t])"?[,;\t]*\n`)

// findDialect passes the lines above the table, and works out from those that
// follow what the hints do not say.
func findDialect(l *load.Load, lines *text.Lines) (d dialect, err error) {
	if skip := l.Hints.SkipRows; skip != nil {
		for ok := true; ok && lines.Number < *skip; {
			_, ok = lines.Next()
		}
	}
	sample, err := lines.Sample()
	if err != nil {
		return d, err
	}
	d.delimiter = l.Hints.Separator()
	if stated := separatorLine.FindSubmatch(sample); stated != nil {
		if d.delimiter == 0 {
			d.delimiter = stated[1][0]
		}
		lines.Next()
	}
	s := study{splitter{l: l, dialect: dialect{Notation: table.Notation{Decimal: '.'}}}, sample}
	if d.delimiter == 0 {
		d.delimiter = s.delimiterOf(l.Hints.Decimal == ",")
		if d.delimiter == ',' && l.Hints.Decimal == "" {
			if err := s.checkNotOneColumn(); err != nil {
				return d, err
			}
		}
	}
	if l.Hints.Decimal != "" {
		d.Notation = table.Notation{Decimal: l.Hints.Decimal[0], Sure: true}
		return d, nil
	}
	d.Notation, err = s.notation(d.delimiter)
	return d, err
}

// study tries dialects on the start of a file.
type study struct {
	splitter
	sample []byte
}

// rows calls visit with each line of the sample that is no comment, and its cells.
func (s *study) rows(delimiter byte, visit func(line []byte, cells []table.Cell)) {
	const enough = 16 << 10 // of a line
	s.delimiter = delimiter
	rest, cut := s.sample, false
	s.more = func() (line []byte, ok bool) {
		if len(rest) == 0 || cut {
			return nil, false
		}
		line, rest, _ = bytes.Cut(rest, []byte{'\n'})
		if cut = len(line) > enough; cut {
			line = line[:max(bytes.LastIndexByte(line[:enough], delimiter), 0)]
		}
		return line, true
	}
	for line, ok := s.more(); ok; line, ok = s.more() {
		// A row that cannot be split is reported when it is read.
		if cells, err := s.split(line, 0); err == nil && len(text.SkipBlanks(line)) > 0 && line[0] != '#' && line[0] != '%' {
			visit(line, cells)
		}
		cut = false
	}
}

// delimiterOf returns the delimiter that leaves the most characters in numbers.
func (s *study) delimiterOf(decimalComma bool) (best byte) {
	candidates := ",\t;| "
	if decimalComma {
		candidates = ";\t| ,"
	}
	most := -1.0
	for _, delimiter := range []byte(candidates) {
		if delimiter != candidates[0] && bytes.IndexByte(s.sample, delimiter) < 0 {
			continue
		}
		if score := s.score(delimiter); score > most {
			best, most = delimiter, score
		}
	}
	return best
}

func (s *study) score(delimiter byte) float64 {
	var pure, mixed float64 // from the lines without text, and from those with
	lead, weight := 0, 1.0  // the lead of the former in number, and the weight of the latter
	s.rows(delimiter, func(line []byte, cells []table.Cell) {
		var numeric float64
		hasText, foreign := false, bytes.IndexByte(line, '\t') >= 0
		for _, c := range cells {
			// 100 200 is one number only where blanks surely separate nothing.
			grouped := !c.Quoted && bytes.IndexByte(c.Text, ' ') >= 0 && bytes.IndexByte(c.Text, ',') < 0
			if c.Kind == table.Text {
				hasText, foreign = true, foreign || !c.Quoted && bytes.ContainsAny(c.Text, ",;|")
			} else if c.Kind != table.Empty && (!grouped || delimiter != '\t' && len(cells) > 1) {
				numeric += float64(len(c.Text) + 1)
			}
		}
		switch {
		case !hasText:
			pure, lead = pure+numeric, lead+1
		case delimiter == ' ' && foreign: // numbers among the words of a cell are no columns
			weight = 0.01
			fallthrough
		default:
			mixed, lead = mixed+numeric, lead-1
		}
	})
	if lead >= 0 {
		return pure // the rest are titles and names
	}
	return pure + weight*mixed
}

// fraction matches what is more likely a decimal fraction than a second column.
var fraction = regexp.MustCompile(`,0\d|,\d{11}|^\s*-0,`)

// checkNotOneColumn looks at a file in which each line, like 12,5, could be two
// numbers or one. It is refused if anything speaks for one, and else gets a warning.
func (s *study) checkNotOneColumn() error {
	var example []byte
	names, numbers, likely, possible := 0, 0, false, true
	s.rows(',', func(line []byte, cells []table.Cell) {
		line = bytes.TrimSpace(line)
		if _, ok := table.Evidence(line); !ok || cells[0].Kind == table.Empty {
			names, possible = len(cells), possible && numbers == 0 && cells[0].Kind <= table.Text
			return
		}
		likely = likely || len(cells) == 1 || fraction.Match(line)
		if numbers++; len(cells) > 1 && example == nil {
			example = line
		}
	})
	switch {
	case !possible || example == nil || names > 1:
	case likely || names == 1:
		return load.Refuse(`the rows are uneven, or a row like %s is one number; set decimal to "," if it is, and delimiter to "," if it is several`, load.Quote(example))
	case bytes.Count(example, []byte{','}) == 1:
		s.l.Warn("ambiguous_comma", `rows like %s were read as two numbers; if each is one, set decimal to ","`, load.Quote(example))
	}
	return nil
}

// notation returns the decimal mark that most numbers show.
func (s *study) notation(delimiter byte) (table.Notation, error) {
	var points, commas int
	var open, grouped []byte // numbers that could have either mark
	whole, padded := map[int]bool{}, map[int][]byte{}
	s.rows(delimiter, func(_ []byte, cells []table.Cell) {
		for j, c := range cells {
			switch mark, isNumber := table.Evidence(c.Text); {
			case mark == '.':
				points++
			case mark == ',':
				commas++
			case mark == '?':
				if open = bytes.Clone(c.Text); bytes.HasSuffix(open, []byte{'0'}) {
					padded[j] = open
				}
			case isNumber:
				whole[j] = true
			}
			if whole[j] && padded[j] != nil { // 75 beside 1.500: no program writes decimals so
				grouped = padded[j]
			}
		}
	})
	if delimiter != ';' { // elsewhere a point is a decimal one, unless something speaks against it
		open = grouped
	}
	switch {
	case commas > points:
		return table.Notation{Decimal: ',', Sure: points == 0}, nil
	case points == 0 && open != nil && delimiter != ',':
		return table.Notation{}, load.Refuse(`%s could have a decimal mark or a mark between thousands; set decimal to "." or ","`, load.Quote(open))
	}
	return table.Notation{Decimal: '.', Sure: points > 0 && commas == 0}, nil
}
