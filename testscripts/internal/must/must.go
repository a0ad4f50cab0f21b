// Package must ends one of the tests' own programs at an error.
package must

import "log"

// Succeed returns only if err is nil.
func Succeed(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// Get is Succeed for a call that has a result.
func Get[T any](v T, err error) T {
	Succeed(err)
	return v
}
