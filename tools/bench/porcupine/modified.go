package main

import (
	"math"

	"github.com/anishathalye/porcupine"
)

// A span is the first and last place that an operation's hints allow it in the order.
type span struct{ first, last int }

// spanOf reads etcd's and Erwin's hints. Writes have odd places and reads the even ones between them.
func spanOf(in *input) (places span, hinted bool) {
	switch {
	case in.source.revision != "":
		place := 2*integer(in.source.revision) + 1
		if in.action == read {
			place++
		}
		return span{place, place}, true
	case in.source.sequenceIndices != "":
		places = span{math.MaxInt, 0}
		for index := range forms(inside(in.source.sequenceIndices)) {
			place := 2*integer(index) + 1
			places = span{min(places.first, place), max(places.last, place)}
		}
		return places, true
	case in.action == read && in.value == nilSymbol:
		// The simulator reads nil only at the very end of the log.
		return span{2 * in.index, 2 * in.index}, true
	}
	return span{}, false
}

// shrinkIntervals makes the paper's "modified history" of a simulated run with one key and no crashes: calls are
// delayed and returns advanced, so that real time expresses as much of the hints' order as it can.
//
// Let every operation take effect as early as the true order allows, at the latest call up to it. That moment is no
// earlier than the calls of the operations surely before it, and no later than the last call among those possibly
// before it, so those are its new bounds. Places break ties. A total order survives whole, a partial one in part.
func shrinkIntervals(history []porcupine.Operation) {
	spans := make([]*span, len(history))
	places := 1
	for id, operation := range history {
		if allowed, hinted := spanOf(operation.Input.(*input)); hinted {
			spans[id], places = &allowed, max(places, allowed.last+2)
		}
	}
	surelyBefore, possiblyBefore := make([]int64, places), make([]int64, places)
	for id, allowed := range spans {
		if allowed != nil {
			surelyBefore[allowed.last+1] = max(surelyBefore[allowed.last+1], history[id].Call)
			possiblyBefore[allowed.first] = max(possiblyBefore[allowed.first], history[id].Call)
		}
	}
	for place := 1; place < places; place++ {
		surelyBefore[place] = max(surelyBefore[place], surelyBefore[place-1])
		possiblyBefore[place] = max(possiblyBefore[place], possiblyBefore[place-1])
	}
	moment := func(time int64, place int) int64 { return time*int64(places) + int64(place) }
	for id, allowed := range spans {
		operation := &history[id]
		operation.Call, operation.Return = moment(operation.Call, 0), moment(operation.Return, places-1)
		if allowed != nil {
			operation.Call = max(operation.Call, moment(surelyBefore[allowed.first], allowed.first))
			operation.Return = min(operation.Return, moment(possiblyBefore[allowed.last], allowed.last))
		}
	}
}
