package main

import (
	"slices"
	"strings"
)

// An event's fields, as EDN text.
type event struct {
	kind, process, function, key, value string
	revision, sequenceIndices           string
}

// An operation has the fields of its :ok if it has one, else those of its invocation.
type operation struct {
	event
	argument           string
	invoked, completed int64
}

func (o *operation) crashed() bool { return o.kind != ":ok" }

// readOperations pairs a history's events. Operations that failed, and reads that crashed, had no effect and are dropped.
func readOperations(data []byte) []operation {
	text := string(data)
	if start := skipBlanks(text, 0); start < len(text) && strings.IndexByte("[(", text[start]) >= 0 {
		text = inside(text[start:skipForm(text, start)])
	}
	var operations []operation
	pending := map[string]int{}
	position := int64(0)
	for form := range forms(text) {
		position++
		event := readEvent(form)
		if event.process == ":nemesis" {
			continue
		}
		if event.kind == ":invoke" {
			pending[event.process] = len(operations)
			operations = append(operations, operation{event: event, argument: event.value, invoked: position})
		} else if id, open := pending[event.process]; open {
			delete(pending, event.process)
			if event.kind != ":info" {
				operations[id].event, operations[id].completed = event, position
			}
		}
	}
	for id := range operations {
		if operations[id].crashed() {
			operations[id].completed = position + 1
		}
	}
	return slices.DeleteFunc(operations, func(o operation) bool {
		return o.kind == ":fail" || o.crashed() && (o.function == ":read" || o.function == ":get")
	})
}

func readEvent(form string) event {
	event := event{value: "nil"}
	name := ""
	// A record has a tag before its map.
	for field := range forms(inside(form[max(0, strings.IndexByte(form, '{')):])) {
		switch name {
		case "":
			name = field
			continue
		case ":type":
			event.kind = field
		case ":process":
			event.process = field
		case ":f":
			event.function = field
		case ":key":
			event.key = field
		case ":value":
			event.value = field
		case ":revision":
			event.revision = field
		case ":seq-idx":
			event.sequenceIndices = field
		}
		name = ""
	}
	return event
}
