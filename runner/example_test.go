package runner_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/pompflow/pompflow/runner"
	"github.com/pompflow/pompflow/stages"
)

// Run a pipeline twice, and read one of its tables.
func Example() {
	out, err := os.MkdirTemp("", "outputs")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(out)

	source := runner.Source{Path: "testdata/squares.yaml", Set: []string{"last=4"}}
	pipeline, err := runner.Open(source, stages.Kinds(), runner.Options{Out: out})
	if err != nil {
		log.Fatal(err)
	}
	for range 2 {
		summary, err := pipeline.Run(context.Background())
		if err != nil {
			log.Fatal(err)
		}
		last := summary.Stages[len(summary.Stages)-1]
		fmt.Printf("%s: ran %d, cached %d\n", last.Name, last.Ran, last.Cached)
	}

	squares, err := pipeline.Show(context.Background(), "squares")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(squares.Floats("square"))
	// Output:
	// squares: ran 1, cached 0
	// squares: ran 0, cached 1
	// [1 4 9 16] <nil>
}
