// Command porcupine checks Jepsen histories with Porcupine, and prints a line of JSON for each, shaped like Pine's.
package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"runtime"
	"sync"
	"time"

	"github.com/anishathalye/porcupine"
)

type result struct {
	Path  string             `json:"path"`
	Valid *bool              `json:"valid,omitempty"`
	Stats map[string]float64 `json:"stats,omitempty"`
	Error string             `json:"error,omitempty"`
}

func main() {
	jobs := flag.Int("jobs", runtime.NumCPU(), "how many files to check at once")
	modified := flag.Bool("modified", false, "first shrink each operation's interval to what its hints allow")
	isCounter := flag.Bool("counter", false, "the histories are of counters, whose operations are named as a set's are")
	flag.Parse()
	if *isCounter {
		workloads = []workload{{counter, map[string]action{":add": add, ":read": read}, decodeNumber}}
	}

	paths := make(chan string, flag.NArg())
	for _, path := range flag.Args() {
		paths <- path
	}
	close(paths)
	var workers sync.WaitGroup
	for range *jobs {
		workers.Add(1)
		go func() {
			defer workers.Done()
			for path := range paths {
				line, _ := json.Marshal(check(path, *modified))
				fmt.Printf("%s\n", line)
			}
		}()
	}
	workers.Wait()
}

func check(path string, modified bool) result {
	started := time.Now()
	text, err := os.ReadFile(path)
	if err != nil {
		return result{Path: path, Error: err.Error()}
	}
	operations := readOperations(text)
	workload, err := recognize(operations)
	if err != nil {
		return result{Path: path, Error: err.Error()}
	}
	history := workload.encode(operations)
	read := time.Now()

	if modified {
		shrinkIntervals(history)
	}
	model := workload.model
	model.Partition = partitionByKey
	valid := porcupine.CheckOperations(model, history)
	stats := map[string]float64{"read-seconds": read.Sub(started).Seconds(), "check-seconds": time.Since(read).Seconds()}
	return result{Path: path, Valid: &valid, Stats: stats}
}

func partitionByKey(history []porcupine.Operation) [][]porcupine.Operation {
	var partitions [][]porcupine.Operation
	for _, operation := range history {
		key := int(operation.Input.(*input).key)
		for len(partitions) <= key {
			partitions = append(partitions, nil)
		}
		partitions[key] = append(partitions[key], operation)
	}
	return partitions
}
