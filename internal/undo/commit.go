package undo

import (
	"fmt"
	"time"

	"agentsh/internal/undo/internal/replay"
	"agentsh/internal/undo/internal/store"
	"agentsh/internal/undo/internal/swap"
)

// commit keeps what a swap has taken away, whatever the bound, and writes it all into the journal.
func (p *plan) commit(s *swap.Swap) (err error) {
	var batch store.Batch
	var blobs []store.Blob
	defer func() {
		for _, b := range blobs {
			if err != nil {
				p.store.Discard(b)
			}
		}
	}()
	add := func(r store.Record) {
		r.Step = s.ID
		if batch.Add(&r); err == nil && (batch.Len() > 1<<16 || r.Kind == store.Commit) {
			_, _, err = p.store.Append(&batch)
		}
	}
	stays := map[*swap.Item]bool{}
	for _, it := range s.Items {
		if it.From != nil {
			stays[it.From] = true
		}
	}
	for i, it := range s.Items {
		planned := p.sorted[i]
		r := store.Record{Kind: store.Before, Effect: store.Touches, Path: it.Path, State: *it.Now}
		if c := planned.now.Content; c != nil && p.model.Recorded(c) {
			r.Ref = c.ID
		}
		if planned.conflict != "" {
			r.Effect |= store.Forces
		}
		if it.Displaces() && it.Now.IsFile() && (!stays[it] || r.Effect&store.Forces != 0) {
			blob, err := p.save(it, planned.now.Content, stays[it])
			if err != nil {
				return fmt.Errorf("keep %s for redo: %w", it.Path, err)
			}
			if r.Blob = blob; blob.Form != store.Packed {
				blobs = append(blobs, blob)
			}
		}
		add(r)
	}
	// A step that is still there learns from these that it has to keep the paths anew.
	for name, now := range p.settled {
		add(store.Record{Kind: store.Before, Path: name, State: now.State})
		add(store.Record{Kind: store.After, Path: name, State: now.State})
	}
	for i, it := range s.Items {
		planned := p.sorted[i]
		r := store.Record{Kind: store.After, Path: it.Path, State: it.Left}
		if planned.want.IsFile() {
			r.Ref = planned.want.Content.ID
		}
		if p.undone = append(p.undone, planned.spans...); it.Left.Exists() {
			add(r)
		}
	}
	for _, span := range p.undone {
		add(store.Record{Kind: store.Undoes, Ref: span.ID})
	}
	for _, span := range p.givenUp {
		add(store.Record{Kind: store.GivesUp, Ref: span.ID})
	}
	add(store.Record{Kind: store.Commit, Ref: p.redone, Time: time.Now().UnixNano()})
	return err
}

// save links a large file if nothing else can reach its inode, or if there is no room for a copy.
func (p *plan) save(it *swap.Item, c *replay.Content, stays bool) (store.Blob, error) {
	if c.Size == 0 {
		return store.Blob{}, nil
	}
	if data, err := p.readBlob(c); err == nil {
		data.Close()
		return store.Blob{}, nil
	}
	link := func() (store.Blob, error) { return p.store.Link(it.Old()) }
	f, err := it.Old().Open(it.Now)
	if err != nil {
		return link()
	}
	defer f.Close()
	if c.Size > store.PackLimit && it.Now.Links == 1 && !stays && !f.IsWritten() {
		if b, err := link(); err == nil {
			return b, nil
		}
	}
	b, err := p.store.Copy(f, c.Size)
	if err == nil {
		return b, nil
	}
	if b, linkErr := link(); linkErr == nil {
		return b, nil
	}
	return b, err
}
