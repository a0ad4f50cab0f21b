package proxy

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"math"
)

var errFrame = errors.New("a WebSocket frame is compressed or masked, and could hide a secret")

// frames masks what a WebSocket server sends, a frame at a time: a message must not wait for the next.
type frames struct {
	masks   Masks
	in      *bufio.Reader
	payload io.Reader
}

func (f *frames) Read(p []byte) (int, error) {
	if f.payload != nil {
		n, err := f.payload.Read(p)
		if errors.Is(err, io.EOF) {
			f.payload, err = nil, nil
		}
		return n, err
	}
	header, err := f.in.Peek(2)
	if err != nil {
		return 0, err
	}
	const reserved, maskBit, twoBytes, eightBytes = 0x70, 0x80, 126, 127
	if header[0]&reserved != 0 || header[1]&maskBit != 0 {
		return 0, errFrame
	}
	size := uint64(header[1])
	switch size {
	case twoBytes:
		if header, err = f.in.Peek(4); err == nil {
			size = uint64(binary.BigEndian.Uint16(header[2:]))
		}
	case eightBytes:
		if header, err = f.in.Peek(10); err == nil {
			size = binary.BigEndian.Uint64(header[2:])
		}
	}
	if err != nil {
		return 0, err
	}
	f.payload = &masked{Masks: f.masks, from: io.LimitReader(f.in, int64(min(size, math.MaxInt64)))}
	return f.in.Read(p[:len(header)])
}
