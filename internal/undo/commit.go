package undo

import (
	"fmt"
	"time"

	"agentsh/internal/undo/internal/entry"
	"agentsh/internal/undo/internal/replay"
	"agentsh/internal/undo/internal/spill"
	"agentsh/internal/undo/internal/store"
	"agentsh/internal/undo/internal/swap"
)

// commit keeps what a swap has taken away, whatever the bound, and writes it all into the journal.
func (p *plan) commit(s *swap.Swap) (err error) {
	var batch store.Batch
	blobs := spill.NewList[store.Blob](p.spill)
	defer func() {
		for b := range blobs.Values() {
			if err != nil {
				p.store.Discard(b)
			}
		}
	}()
	add := func(r store.Record) {
		r.Step = s.ID
		if batch.Add(&r); err == nil && (batch.Len() > 1<<16 || r.Kind == store.Commit) {
			err = p.store.Append(&batch)
		}
	}
	index := -1
	for name, planned := range p.all() {
		index++
		r := store.Record{Kind: store.Before, Effect: store.Touches, Path: name, State: planned.now.State}
		if c := planned.now.Content; p.model.Recorded(c) {
			r.Ref = int64(c)
		}
		if planned.conflict != "" {
			r.Effect |= store.Forces
		}
		if planned.now.IsFile() && !planned.inPlace() && (!s.Lent(name) || r.Effect&store.Forces != 0) {
			blob, err := p.save(s.Old(index), &planned.now.State, p.model.Content(planned.now.Content), s.Lent(name))
			if err != nil {
				return fmt.Errorf("keep %s for redo: %w", name, err)
			}
			if r.Blob = blob; blob.Form > store.Packed {
				blobs.Append(blob)
			}
		}
		add(r)
	}
	// A step that is still there learns from these that it has to keep the paths anew.
	for name, now := range p.settled.All() {
		add(store.Record{Kind: store.Before, Path: name, State: now.State})
		add(store.Record{Kind: store.After, Path: name, State: now.State})
	}
	for it := range s.Items.Values() {
		if it.Left.Exists() {
			add(store.Record{Kind: store.After, Path: it.Path, State: it.Left, Ref: it.Content})
		}
	}
	for span, how := range p.taken.All() {
		add(store.Record{Kind: how, Ref: span})
	}
	add(store.Record{Kind: store.Commit, Ref: p.redone, Time: time.Now().UnixNano()})
	return err
}

// save links a large file if nothing else can reach its inode, or if there is no room for a copy.
func (p *plan) save(old entry.At, now *entry.State, c replay.Content, stays bool) (store.Blob, error) {
	if c.Size == 0 {
		return store.Blob{}, nil
	}
	if data, err := p.readBlob(&c); err == nil {
		data.Close()
		return store.Blob{}, nil
	}
	link := func() (store.Blob, error) { return p.store.Link(old) }
	f, err := old.Open(now)
	if err != nil {
		return link()
	}
	defer f.Close()
	if c.Size > store.PackLimit && now.Links == 1 && !stays && !f.IsWritten() {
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
