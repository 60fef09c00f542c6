// Package pointview has the tables, figures and checks that the views of parameter tables share.
package pointview
