package limits

import (
	"fmt"
	"time"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/session"
)

const (
	// nearFloor is the distance from which open files are looked at, so that their growth is known at the floor.
	nearFloor = 1 << 30
	// allowance is what a step may write beneath the floor. Cleaning up takes a little room too.
	allowance = 1 << 20
)

type disk struct {
	dir         string
	floor, free int64
	// sizes are those of the files that were open for writing at the last look, by inode.
	sizes map[uint64]int64
	steps map[*session.Step]writing
}

// writing is what a step has taken beneath the floor, with its count of changes and when that last rose.
type writing struct {
	taken, changes int64
	changed        time.Time
}

func (d *disk) measure() (free, size int64) {
	var fs unix.Statfs_t
	_ = unix.Statfs(d.dir, &fs)
	return int64(fs.Bavail) * fs.Frsize, int64(fs.Blocks) * fs.Frsize
}

func (d *disk) sizeMB() int64 {
	_, size := d.measure()
	return size >> 20
}

// checkDisk ends only a step that is seen to write: the disk may be filling for reasons that are not the session's.
func (w *Watch) checkDisk(c *census) {
	d := &w.disk
	if d.floor == 0 {
		return
	}
	free, size := d.measure()
	if size == 0 {
		w.warn("min_free_disk_mb is not enforced while the free space of " + d.dir + " cannot be read")
		return
	}
	fallen, grown := min(d.free, d.floor)-free, holdings{}
	if d.free = free; free < d.floor+nearFloor {
		grown = d.growth(c)
	}
	// Small files are closed before a look can see them.
	unexplained, last := max(fallen-grown.total(), 0), d.steps
	d.steps = map[*session.Step]writing{}
	for _, step := range c.steps {
		now := last[step]
		if changes := step.Standing().Changes; changes != now.changes {
			now.changes, now.changed = changes, time.Now()
		}
		if free >= d.floor {
			now.taken = 0
		} else if now.taken += min(grown[party{step: step}], max(fallen, 0)); time.Since(now.changed) < slowest {
			now.taken += unexplained
		}
		if d.steps[step] = now; now.taken > min(allowance, d.floor/2) {
			w.endStep(step, breach{"min_free_disk_mb", fmt.Sprintf("it was filling the disk, which has %d MB free and must keep %d", free>>20, d.floor>>20),
				"remove what it wrote, write less"}, false)
		}
	}
}

// growth returns by how much the files have grown that each party is writing on the disk.
func (d *disk) growth(c *census) holdings {
	var dir, file unix.Stat_t
	_ = unix.Stat(d.dir, &dir)
	last := d.sizes
	d.sizes = map[uint64]int64{}
	return c.sum(func(st proc.Stat) (grown int64) {
		for _, name := range proc.Descriptors(st.PID) {
			// The link's own mode tells how the file was opened.
			if unix.Lstat(name, &file) != nil || file.Mode&unix.S_IWUSR == 0 || unix.Stat(name, &file) != nil {
				continue
			}
			if _, counted := d.sizes[file.Ino]; counted || file.Dev != dir.Dev || file.Mode&unix.S_IFMT != unix.S_IFREG {
				continue
			}
			before, known := last[file.Ino]
			if d.sizes[file.Ino] = file.Blocks * 512; known || time.Since(time.Unix(file.Ctim.Unix())) < time.Second {
				grown += max(file.Blocks*512-before, 0)
			}
		}
		return grown
	})
}
