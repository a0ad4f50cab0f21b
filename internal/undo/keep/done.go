package keep

// Done takes the outcome of the change.
func (p *Pending) Done(err error) {
	if p == nil {
		return
	}
	defer p.turn.Unlock()
	if p.k == nil {
		return
	}
	p.k.mu.Lock()
	defer p.k.mu.Unlock()
	if err != nil {
		p.end(p.fail)
		return
	}
	p.end(func(c claim) { c.occupant = c.next })
}

// Unseen takes the place of Done where the task makes the call itself, at some later moment.
func (p *Pending) Unseen() {
	if p == nil {
		return
	}
	defer p.turn.Unlock()
	if p.k == nil {
		return
	}
	p.k.mu.Lock()
	defer p.k.mu.Unlock()
	p.end(func(c claim) {
		// Only what is true in either case.
		c.unseen = true
		c.occupant = occupant{c.recorded & c.next.recorded, c.safe && c.next.safe, c.written || c.next.written, c.namesNoted && c.next.namesNoted}
	})
}

func (p *Pending) fail(c claim) {
	c.occupant = occupant{written: c.written}
	for _, b := range p.linked {
		if p.k.store != nil {
			p.k.store.Discard(b)
		}
	}
	p.linked = nil
}

func (p *Pending) end(each func(claim)) {
	for _, c := range p.claims {
		c.busy--
		each(c)
	}
	p.k.sealWhenQuiet()
}
