package spill

import (
	"encoding/binary"
	"reflect"
	"unsafe"
)

// A layout lists the parts of a type, so that its values can be written and read back by the same process.
// encoding/gob would leave out unexported fields, and take longer than the undo itself.
type layout []part

// A part is a run of plain bytes, a string, or a slice or a pointer with the layout of what it leads to.
type part struct {
	kind         reflect.Kind
	offset, size uintptr
	of           reflect.Type
	inner        layout
}

const plain = reflect.Invalid

func (l layout) with(t reflect.Type, offset uintptr) layout {
	switch kind := t.Kind(); {
	case kind == reflect.Struct:
		for i := range t.NumField() {
			l = l.with(t.Field(i).Type, offset+t.Field(i).Offset)
		}
		return l
	case kind == reflect.String:
		return append(l, part{kind: kind, offset: offset})
	case kind == reflect.Slice, kind == reflect.Pointer:
		return append(l, part{kind, offset, t.Elem().Size(), t, layout{}.with(t.Elem(), 0)})
	case kind > reflect.Float64:
		panic("cannot spill a " + t.String())
	case len(l) > 0 && l[len(l)-1].kind == plain:
		l[len(l)-1].size = offset + t.Size() - l[len(l)-1].offset
		return l
	}
	return append(l, part{offset: offset, size: t.Size()})
}

func (l layout) encode(out []byte, value unsafe.Pointer) []byte {
	for i := range l {
		p := &l[i]
		switch field := unsafe.Add(value, p.offset); p.kind {
		case plain:
			out = append(out, unsafe.Slice((*byte)(field), p.size)...)
		case reflect.String:
			text := *(*string)(field)
			out = append(binary.AppendUvarint(out, uint64(len(text))), text...)
		case reflect.Pointer:
			if target := *(*unsafe.Pointer)(field); target == nil {
				out = append(out, 0)
			} else {
				out = p.inner.encode(append(out, 1), target)
			}
		default:
			list := reflect.NewAt(p.of, field).Elem()
			out = binary.AppendUvarint(out, uint64(list.Len()))
			for n := range uintptr(list.Len()) {
				out = p.inner.encode(out, unsafe.Add(list.UnsafePointer(), n*p.size))
			}
		}
	}
	return out
}

// decode fills a zero value, and returns the rest of in. No address is ever taken from in.
func (l layout) decode(in []byte, value unsafe.Pointer) []byte {
	for i := range l {
		p := &l[i]
		field := unsafe.Add(value, p.offset)
		if p.kind == plain {
			in = in[copy(unsafe.Slice((*byte)(field), p.size), in[:p.size]):]
			continue
		}
		count, width := binary.Uvarint(in)
		switch in = in[width:]; {
		case count == 0:
		case p.kind == reflect.String:
			*(*string)(field), in = string(in[:count]), in[count:]
		case p.kind == reflect.Pointer:
			target := reflect.New(p.of.Elem()).UnsafePointer()
			*(*unsafe.Pointer)(field), in = target, p.inner.decode(in, target)
		default:
			list := reflect.NewAt(p.of, field).Elem()
			list.Grow(int(count))
			list.SetLen(int(count))
			for n := range uintptr(count) {
				in = p.inner.decode(in, unsafe.Add(list.UnsafePointer(), n*p.size))
			}
		}
	}
	return in
}
