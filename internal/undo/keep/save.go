package keep

import (
	"errors"
	"io"

	"agentsh/internal/undo/internal/entry"
	"agentsh/internal/undo/internal/store"
)

const (
	// appendLimit is the largest file that is copied for an append.
	appendLimit = 1 << 20
	// sharedLimit is the largest file that is copied when a link would leave it open to change.
	sharedLimit = 256 << 20
)

// save keeps a file's content in the cheapest way that is safe.
func (p *Pending) save(s *subject, effect store.Effect, f fate) (store.Blob, error) {
	at := s.at
	at.Insist = at.Name == ""
	file, err := at.Open(&s.State)
	if err == nil {
		defer file.Close()
	}
	if effect == store.Grows && s.Size > appendLimit && err == nil {
		return store.PrefixOf(file, s.Size)
	}
	links := f >= leaves && (err != nil || s.Size > sharedLimit || s.Size > store.PackLimit && f == gone && s.Links == 1 && !file.IsWritten())
	link := func() (b store.Blob, ok bool) {
		b, err := p.k.store.Link(s.at)
		p.linked = append(p.linked, b)
		return b, err == nil
	}
	if links && p.k.fitsAsLink(s.Used) {
		if b, ok := link(); ok {
			return b, nil
		}
	}
	if full := p.room(s); full != nil {
		if effect == store.Grows && err == nil {
			return store.PrefixOf(file, s.Size)
		}
		return store.Blob{}, full
	}
	if links {
		if b, ok := link(); ok {
			return b, nil
		}
	}
	if err != nil {
		return store.Blob{}, err
	}
	// A writer that is already at work may cut it meanwhile.
	for tries := 5; ; tries-- {
		b, err := p.k.store.Copy(file, s.Size)
		if !errors.Is(err, io.EOF) || tries == 0 {
			return b, err
		}
		if s.State, err = (entry.At{FD: int(file)}).Look(); err != nil {
			return b, err
		}
	}
}

func (k *Keeper) copy(at entry.At, s *entry.State) (store.Blob, error) {
	f, err := at.Open(s)
	if err != nil {
		return store.Blob{}, err
	}
	defer f.Close()
	return k.store.Copy(f, s.Size)
}
