package spill

import "iter"

// A List is a Map of the keys from 0 on.
type List[T any] struct{ *Map[int, T] }

// NewList returns an empty list.
func NewList[T any](f *File) List[T] { return List[T]{NewMap[int, T](f)} }

// Append adds a value at the end.
func (l List[T]) Append(value T) { l.Set(l.Len(), value) }

// Values yields them in order.
func (l List[T]) Values() iter.Seq[T] {
	return func(yield func(T) bool) {
		l.All()(func(_ int, value T) bool { return yield(value) })
	}
}

// Backward is All from the end.
func (l List[T]) Backward() iter.Seq2[int, T] {
	return func(yield func(int, T) bool) {
		for i := l.Len() - 1; i >= 0 && yield(i, l.Get(i)); {
			i--
		}
	}
}
