package main

import (
	"hash/maphash"
	"slices"

	"github.com/anishathalye/porcupine"
)

// A crashed operation returns after all others and accepts any result, so placed last it is as good as lost.

func mix(hash uint64, value symbol) uint64 {
	hash = (hash ^ uint64(value+1)) * 0x9e3779b97f4a7c15
	return hash ^ hash>>32
}

var register = porcupine.Model{
	Init: func() any { return nilSymbol },
	Hash: func(state any) uint64 { return mix(0, state.(symbol)) },
	Step: func(state, operation, _ any) (bool, any) {
		in, current := operation.(*input), state.(symbol)
		switch {
		case in.action == read:
			return in.value == current || in.value == nilSymbol, state
		case in.action == cas && in.old != current:
			return in.crashed, state
		default:
			return true, in.value
		}
	},
}

var counter = porcupine.Model{
	Init: func() any { return symbol(0) },
	Hash: register.Hash,
	Step: func(state, operation, _ any) (bool, any) {
		in, count := operation.(*input), state.(symbol)
		if in.action == read {
			return in.value == count, state
		}
		return true, count + in.value
	},
}

var queue = porcupine.Model{
	Init:  func() any { return []symbol(nil) },
	Equal: func(a, b any) bool { return slices.Equal(a.([]symbol), b.([]symbol)) },
	Hash: func(state any) (hash uint64) {
		for _, value := range state.([]symbol) {
			hash = mix(hash, value)
		}
		return hash
	},
	Step: func(state, operation, _ any) (bool, any) {
		in, pending := operation.(*input), state.([]symbol)
		switch {
		case in.action == add:
			return true, append(slices.Clip(pending), in.value)
		case len(pending) == 0:
			return in.crashed || in.value == nilSymbol, state
		case in.crashed || in.value == pending[0]:
			return true, pending[1:]
		default:
			return false, state
		}
	},
}

// An entry is the end of a log. Logs share their earlier entries, so that an append copies nothing.
type entry struct {
	previous *entry
	value    symbol
	length   int
	hash     uint64
}

var log = porcupine.Model{
	Init: func() any { return &entry{} },
	Hash: func(state any) uint64 { return state.(*entry).hash },
	Equal: func(first, second any) bool {
		a, b := first.(*entry), second.(*entry)
		for a != b && a.length == b.length && a.value == b.value {
			a, b = a.previous, b.previous
		}
		return a == b
	},
	Step: func(state, operation, _ any) (bool, any) {
		in, last := operation.(*input), state.(*entry)
		if in.action == add {
			return true, &entry{last, in.value, last.length + 1, mix(last.hash, in.value)}
		}
		if in.index >= last.length {
			return in.value == nilSymbol, state
		}
		for last.length > in.index+1 {
			last = last.previous
		}
		return in.value == last.value, state
	},
}

var textSeed = maphash.MakeSeed()

var kv = porcupine.Model{
	Init: func() any { return "" },
	Hash: func(state any) uint64 { return maphash.String(textSeed, state.(string)) },
	Step: func(state, operation, _ any) (bool, any) {
		switch in := operation.(*input); in.action {
		case read:
			return in.text == state.(string), state
		case write:
			return true, in.text
		default:
			return true, state.(string) + in.text
		}
	},
}
