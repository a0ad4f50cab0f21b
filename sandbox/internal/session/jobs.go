package session

import (
	"cmp"
	"maps"
	"time"

	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/tree"
)

// forks are the steps of a prompting shell's subshells and other processes that their program does not place.
type forks struct {
	byProcess map[tree.ID]*Step
	// byGroup is for one that has lost its parent. With job control a group is a job.
	byGroup map[int]*Step
}

// Of returns the step of a process that runs image. A background job keeps the step that started it.
func (s *Steps) Of(pid int, image *Image) *Step {
	switch {
	case image.Step != nil:
		return image.Step
	case pid == s.program, !s.prompts && image != &stranger:
		return s.own.Load()
	}
	st, _ := proc.ReadStat(pid)
	return s.placed(st)
}

// placed asks the ancestors of a process, and then its group.
func (s *Steps) placed(st proc.Stat) *Step {
	s.mu.Lock()
	defer s.mu.Unlock()
	for at, hops := st, 0; at.PID > 1 && at.PID != s.session.PID && hops < 4096; hops++ {
		if at.PID == s.program {
			return s.own.Load()
		} else if step := s.session.Images.Find(at).Step; step != nil {
			return step
		} else if step = s.forks.byProcess[tree.IDOf(at)]; step != nil {
			return step
		}
		at, _ = proc.ReadStat(at.Parent)
	}
	if step := s.forks.byGroup[st.Group]; step != nil {
		return step
	}
	return s.own.Load()
}

// census returns a process of a step, or 0. unsure says that there is an orphan in the middle of an exec, which nothing
// ties to its step until we have seen its stop. Under a prompting shell it also notes whose each process is,
// since the forks that have made no call yet cannot be placed once the next line has begun.
func (s *Steps) census(of *Step) (pid int, unsure bool) {
	s.counting.Lock()
	defer s.counting.Unlock()
	found := forks{map[tree.ID]*Step{}, map[int]*Step{}}
	for _, st := range proc.Descendants(s.session.PID) {
		if st.PID == s.program || st.Ended {
			continue
		}
		// This comes before the placing, since the stop may be seen between the two.
		unsure = unsure || st.Parent == s.session.PID && s.session.Images.Find(st) == &stranger
		step := s.placed(st)
		// Parents come first, and tend to last longest.
		if found.byProcess[tree.IDOf(st)] = step; step == of {
			pid = cmp.Or(pid, st.PID)
		}
		if st.Group != s.program {
			found.byGroup[st.Group] = step
		}
	}
	if s.prompts {
		s.mu.Lock()
		defer s.mu.Unlock()
		// A job that is between a fork and an exit can be missed, so its group is known while its step lingers.
		maps.DeleteFunc(s.forks.byGroup, func(_ int, step *Step) bool { return !s.lingering[step] })
		maps.Insert(s.forks.byGroup, maps.All(found.byGroup))
		s.forks.byProcess = found.byProcess
	}
	return pid, unsure
}

// linger finishes a step that has ended, now or when its background jobs are gone.
func (s *Steps) linger(step *Step) { s.lingerAgain(step, 5*time.Millisecond) }

func (s *Steps) lingerAgain(step *Step, pause time.Duration) {
	s.mu.Lock()
	s.lingering[step] = true
	s.mu.Unlock()
	pid, unsure := s.census(step)
	if pid == 0 {
		// A process that loses its parent moves to a list that may have been read already.
		pid, unsure = s.census(step)
	}
	switch {
	case pid != 0:
		job := proc.Hold(pid)
		go func() {
			defer job.Close()
			if job.Await() {
				s.linger(step)
			}
		}()
	// We may be on the thread that handles the stop. A process that we cannot read stays a stranger.
	case unsure && pause < time.Second/2:
		time.AfterFunc(pause, func() { s.lingerAgain(step, 2*pause) })
	default:
		step.finish()
		s.mu.Lock()
		defer s.mu.Unlock()
		delete(s.lingering, step)
	}
}
