package main

import (
	"iter"
	"strings"
)

// forms yields the text of each EDN form in text, without copying or interpreting it.
func forms(text string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for start := skipBlanks(text, 0); start < len(text); {
			end := skipForm(text, start)
			if !yield(text[start:end]) {
				return
			}
			start = skipBlanks(text, end)
		}
	}
}

// inside strips a collection's brackets. Any other form has nothing inside.
func inside(form string) string {
	if len(form) < 2 || classes[form[0]] != opening {
		return ""
	}
	return form[1 : len(form)-1]
}

// pair gives the first two elements of a vector.
func pair(form string) (first, second string) {
	for element := range forms(inside(form)) {
		if first != "" {
			return first, element
		}
		first = element
	}
	return first, ""
}

const (
	ordinary = iota
	blank
	opening
	closing
	quote
	comment
)

var classes = [256]uint8{
	' ': blank, ',': blank, '\t': blank, '\r': blank, '\n': blank,
	'(': opening, '[': opening, '{': opening,
	')': closing, ']': closing, '}': closing,
	'"': quote, ';': comment,
}

func skipBlanks(text string, at int) int {
	for at < len(text) {
		switch classes[text[at]] {
		case blank:
			at++
		case comment:
			at = skipComment(text, at)
		default:
			return at
		}
	}
	return at
}

func skipComment(text string, at int) int {
	if length := strings.IndexByte(text[at:], '\n'); length >= 0 {
		return at + length
	}
	return len(text)
}

func skipString(text string, at int) int {
	for at++; at < len(text) && text[at] != '"'; at++ {
		if text[at] == '\\' {
			at++
		}
	}
	return min(at+1, len(text))
}

func skipCollection(text string, at int) int {
	for depth := 0; at < len(text); at++ {
		switch classes[text[at]] {
		case opening:
			depth++
		case closing:
			if depth--; depth == 0 {
				return at + 1
			}
		case quote:
			at = skipString(text, at) - 1
		case comment:
			at = skipComment(text, at) - 1
		}
	}
	return at
}

func skipForm(text string, start int) int {
	switch classes[text[start]] {
	case opening:
		return skipCollection(text, start)
	case quote:
		return skipString(text, start)
	}
	at := start + 1
	for at < len(text) && classes[text[at]] == ordinary {
		at++
	}
	// A tag, or the # of a set, belongs with the form after it.
	if text[start] == '#' && !strings.HasPrefix(text[start:], "##") {
		if at = skipBlanks(text, at); at < len(text) {
			return skipForm(text, at)
		}
	}
	return at
}
