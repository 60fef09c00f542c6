# List the recipes.
default:
    @just --list --unsorted

# Run a pipeline; further arguments go to pompflow run.
[positional-arguments]
run pipeline="configs/daphnia.yaml" *args:
    go run . run "$@"

# Run the tests.
test:
    go test ./...

# Check formatting, and run go vet and staticcheck.
lint:
    bash .ci/run lint

# Time the engine, beside pomp where R and pomp are installed.
[positional-arguments]
bench *args:
    go run ./internal/bench "$@"

# Regenerate the vector kernels.
generate:
    go generate ./...

# Build archives and checksums in dist/, for all platforms or for some such as linux/amd64.
[positional-arguments]
dist *platforms:
    go run ./internal/release "$@"
