package main

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/anishathalye/porcupine"
)

// A symbol stands for a value, so that a step compares integers.
type symbol int32

const nilSymbol symbol = 0

type symbols map[string]symbol

func (table symbols) intern(text string) symbol {
	known, found := table[text]
	if !found {
		known = symbol(len(table))
		table[text] = known
	}
	return known
}

type action uint8

const (
	read action = iota
	write
	cas
	add
	take
)

// An input holds all that a model needs of an operation, its result included.
type input struct {
	action     action
	crashed    bool
	key        symbol
	value, old symbol
	index      int
	text       string
	source     *operation
}

type workload struct {
	model   porcupine.Model
	actions map[string]action
	// decode fills in what an operation's value says.
	decode func(in *input, value string, values symbols)
}

var workloads = []workload{
	{register, map[string]action{":read": read, ":write": write, ":cas": cas}, decodeValue},
	{queue, map[string]action{":enqueue": add, ":dequeue": take}, decodeValue},
	{log, map[string]action{":append": add, ":read": read}, decodeEntry},
	{kv, map[string]action{":get": read, ":put": write, ":append": add}, decodeText},
}

func recognize(operations []operation) (workload, error) {
	for _, candidate := range workloads {
		foreign := func(o operation) bool {
			_, known := candidate.actions[o.function]
			return !known
		}
		if !slices.ContainsFunc(operations, foreign) {
			return candidate, nil
		}
	}
	return workload{}, errors.New("no model for these operations")
}

// independent tells whether values are [key value], which they are if every invocation but a cas has a vector.
func independent(operations []operation) bool {
	evidence := false
	for i := range operations {
		if operations[i].function != ":cas" {
			if !strings.HasPrefix(operations[i].argument, "[") {
				return false
			}
			evidence = true
		}
	}
	return evidence
}

func (w workload) encode(operations []operation) []porcupine.Operation {
	keys, values := symbols{}, symbols{"nil": nilSymbol}
	keyed := independent(operations)
	inputs := make([]input, len(operations))
	history := make([]porcupine.Operation, len(operations))
	for id := range operations {
		o := &operations[id]
		key, value := o.key, o.value
		if keyed {
			key, value = pair(value)
		}
		inputs[id] = input{action: w.actions[o.function], crashed: o.crashed(), key: keys.intern(key), source: o}
		w.decode(&inputs[id], value, values)
		history[id] = porcupine.Operation{Input: &inputs[id], Call: o.invoked, Return: o.completed}
	}
	return history
}

func decodeValue(in *input, value string, values symbols) {
	if in.action == cas {
		old, replacement := pair(value)
		in.old, value = values.intern(old), replacement
	}
	in.value = values.intern(value)
}

func decodeNumber(in *input, value string, _ symbols) {
	in.value = symbol(integer(value))
}

func decodeEntry(in *input, value string, values symbols) {
	if in.action == read {
		index, entry := pair(value)
		in.index, value = integer(index), entry
	}
	in.value = values.intern(value)
}

func decodeText(in *input, value string, _ symbols) {
	in.text = strings.TrimSuffix(strings.TrimPrefix(value, `"`), `"`)
}

func integer(text string) int {
	number, err := strconv.Atoi(text)
	if err != nil {
		panic(err)
	}
	return number
}
