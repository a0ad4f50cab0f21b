// Package secret knows a credential by its shape, for the log to mask it and for the policy to withhold it.
//
// It imports only the standard library.
package secret

import (
	"math/bits"
	"strings"
	"sync"
)

// A shape is a prefix and then at least length characters: letters, digits and those in extra.
type shape struct {
	prefix string
	length int
	extra  string
	kind   shapeKind
}

type shapeKind uint8

const (
	distinct  shapeKind = iota // a token wherever it stands
	ambiguous                  // only at the start of a word, and not if it reads as lower-case words
	labelled                   // the prefix announces the token and stays
)

const bearerCharacters = "-._~+/="

var shapes = [...]shape{
	{"ghp_", 20, "", distinct}, {"gho_", 20, "", distinct}, {"ghu_", 20, "", distinct},
	{"ghs_", 20, "", distinct}, {"ghr_", 20, "", distinct}, {"github_pat_", 20, "_", distinct},
	{"glpat-", 20, "-_.", distinct},
	{"sk-ant-", 10, "-_", distinct}, {"sk-proj-", 16, "-_", distinct}, {"sk-", 20, "-_", ambiguous},
	{"sk_live_", 16, "", distinct}, {"sk_test_", 16, "", distinct}, {"rk_live_", 16, "", distinct},
	{"xoxa-", 10, "-", distinct}, {"xoxb-", 10, "-", distinct}, {"xoxp-", 10, "-", distinct},
	{"xoxr-", 10, "-", distinct}, {"xoxs-", 10, "-", distinct}, {"xapp-1-", 10, "-", distinct},
	{"AKIA", 16, "", distinct}, {"ASIA", 16, "", ambiguous},
	{"AIza", 30, "-_", distinct}, {"ya29.", 20, "-_.", distinct},
	{"npm_", 30, "", distinct}, {"pypi-AgE", 20, "-_", distinct}, {"hf_", 30, "", distinct},
	{"dop_v1_", 30, "", distinct}, {"dckr_pat_", 20, "-_", distinct}, {"hvs.", 24, "-_", ambiguous},
	{"whsec_", 24, "+/", distinct}, {"gsk_", 40, "", distinct}, {"xai-", 40, "", distinct}, {"fo1_", 30, "-_", distinct},
	{"fm2_", 40, "+/", distinct}, {"shpat_", 30, "", distinct}, {"lin_api_", 30, "", distinct}, {"sntrys_", 30, "+/_", distinct},
	{"rubygems_", 40, "", distinct}, {"GOCSPX-", 20, "-_", distinct}, {"hooks.slack.com/services/", 30, "/", labelled},
	{"SG.", 40, "-_.", ambiguous}, {"AGE-SECRET-KEY-1", 20, "", distinct},
	{"eyJhbGci", 16, "-_.", distinct}, {"eyJ0eXAi", 16, "-_.", distinct}, {"eyJraWQi", 16, "-_.", distinct},
	{"Bearer ", 12, bearerCharacters, labelled}, {"bearer ", 12, bearerCharacters, labelled},
	{"ation: Basic ", 8, bearerCharacters, labelled}, {"ation: token ", 8, bearerCharacters, labelled},
}

// openings has, for a text's first and second byte, a bit for each shape that can begin so. An agent's wrapper
// script has tens of kilobytes, and is masked before its command starts.
var (
	openings     [2][256]uint64
	openingsOnce sync.Once
)

// A Span is a part of a text.
type Span struct{ Start, End int }

// Spans finds the well-known tokens, private keys and passwords of URLs in text.
func Spans(text string) (spans []Span) {
	const shortest = 7 // "://:x@h"
	openingsOnce.Do(func() {
		for i, s := range shapes {
			openings[0][s.prefix[0]] |= 1 << i
			openings[1][s.prefix[1]] |= 1 << i
		}
	})
	for i := 0; i+shortest <= len(text); i++ {
		candidates := openings[0][text[i]] & openings[1][text[i+1]]
		if candidates == 0 && text[i] != ':' && text[i] != '-' {
			continue
		}
		if found := tokenAt(text, i, candidates); found.End > found.Start {
			spans = append(spans, found)
			i = found.End - 1
		}
	}
	return spans
}

func tokenAt(text string, at int, candidates uint64) Span {
	switch text[at] {
	case ':':
		return urlPasswordAt(text, at)
	case '-':
		return privateKeyAt(text, at)
	}
	for ; candidates != 0; candidates &= candidates - 1 {
		if s := &shapes[bits.TrailingZeros64(candidates)]; strings.HasPrefix(text[at:], s.prefix) {
			if found := s.match(text, at); found.End > 0 {
				return found
			}
		}
	}
	return Span{}
}

func (s *shape) match(text string, at int) Span {
	body := at + len(s.prefix)
	end := s.run(text[:min(len(text), body+s.length)], body)
	if end-body < s.length {
		return Span{}
	}
	if s.kind == ambiguous && (at > 0 && alphanumeric(text[at-1]) || lowerCaseWords(text[body:end])) {
		return Span{}
	}
	if s.kind == labelled {
		at = body
	}
	return Span{at, s.run(text, end)}
}

func (s *shape) run(text string, i int) int {
	for i < len(text) && (alphanumeric(text[i]) || strings.IndexByte(s.extra, text[i]) >= 0) {
		i++
	}
	return i
}

func alphanumeric(c byte) bool { return c|0x20 >= 'a' && c|0x20 <= 'z' || c >= '0' && c <= '9' }

func lowerCaseWords(s string) bool {
	return strings.ContainsAny(s, "-_.") && !strings.ContainsFunc(s, func(r rune) bool {
		return r >= '0' && r <= '9' || r >= 'A' && r <= 'Z'
	})
}

func urlPasswordAt(text string, at int) Span {
	authority, ok := strings.CutPrefix(text[at:], "://")
	if !ok {
		return Span{}
	}
	if end := strings.IndexAny(authority, "/ \t\n\"'"); end >= 0 {
		authority = authority[:end]
	}
	colon, host := strings.IndexByte(authority, ':'), strings.LastIndexByte(authority, '@')
	if colon < 0 || colon > host {
		return Span{}
	}
	start := at + len("://")
	if user := authority[:colon]; len(Spans(user)) > 0 {
		return Span{start, start + host}
	}
	return Span{start + colon + 1, start + host}
}

func privateKeyAt(text string, at int) Span {
	const label, longestHeader = "PRIVATE KEY", 48
	rest := text[at:]
	if !strings.HasPrefix(rest, "-----BEGIN ") || !strings.Contains(rest[:min(len(rest), longestHeader)], label) {
		return Span{}
	}
	if end := strings.Index(rest, "-----END "); end >= 0 {
		return Span{at, at + end}
	}
	return Span{at, len(text)}
}
