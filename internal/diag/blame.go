package diag

import (
	"context"
	"errors"
)

// Blame makes an error, unless it is an interruption, a fault in the user's file: at pos, if it has no place yet.
func Blame(pos Pos, err error) error {
	if err == nil || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	var errs List
	errs.Add(pos, err)
	return errs.Err()
}
