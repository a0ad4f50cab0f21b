package keep

import "hash/maphash"

// maxSafe is how many sealed files are remembered. One that is forgotten is kept once more at its next change.
const maxSafe = 100_000

// safeFiles remembers, in two hashes each, the sealed files whose content their step need not keep.
type safeFiles struct {
	// A command does not know the seed, and so cannot choose a name that passes for another.
	seed   maphash.Seed
	byPath map[uint64]uint64
}

type sealedFile struct {
	path        string
	step, ctime int64
}

func (f *safeFiles) add(path string, step, ctime int64) {
	if f.byPath == nil || len(f.byPath) >= maxSafe {
		f.seed, f.byPath = maphash.MakeSeed(), map[uint64]uint64{}
	}
	f.byPath[maphash.String(f.seed, path)] = maphash.Comparable(f.seed, sealedFile{path, step, ctime})
}

// take forgets a path, and reports whether its file is as this step sealed it.
func (f *safeFiles) take(path string, step, ctime int64) bool {
	if len(f.byPath) == 0 {
		return false
	}
	key := maphash.String(f.seed, path)
	sum, known := f.byPath[key]
	delete(f.byPath, key)
	return known && sum == maphash.Comparable(f.seed, sealedFile{path, step, ctime})
}
