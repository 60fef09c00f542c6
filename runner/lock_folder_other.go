//go:build !unix

package runner

// lockFolder does nothing where folders cannot be locked. Runs that end at the very same moment may then mix their outputs.
func lockFolder(string) (unlock func()) { return func() {} }
