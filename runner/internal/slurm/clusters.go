package slurm

import (
	"cmp"
	"os"
	"strings"
)

// Clusters returns the clusters, with commas between, that sbatch's arguments or else the environment choose, or "".
// The arguments that are left do not choose any.
func Clusters(args []string) (clusters string, rest []string) {
	clusters = cmp.Or(os.Getenv("SBATCH_CLUSTERS"), os.Getenv("SLURM_CLUSTERS"))
	for i := 0; i < len(args); i++ {
		option, value, hasValue := strings.Cut(args[i], "=")
		switch isLong := option == "--clusters" || option == "--cluster"; {
		case isLong && hasValue:
			clusters = value
		case (isLong || option == "-M") && i+1 < len(args):
			clusters = args[i+1]
			i++
		case strings.HasPrefix(args[i], "-M") && len(args[i]) > 2:
			clusters = strings.TrimSpace(args[i][2:])
		default:
			rest = append(rest, args[i])
		}
	}
	return clusters, rest
}

// On returns the arguments that send a command to some clusters, and then the others.
func On(clusters string, args ...string) []string {
	if clusters == "" {
		return args
	}
	return append([]string{"--clusters=" + clusters}, args...)
}
