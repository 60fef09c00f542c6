// Package view is what a stage kind's part of the report is written against.
//
// A kind's Spec has its roles and two functions. Each is given a View of one finished stage: Show adds figures and
// tables to it, and Check adds findings. They work from the stages' tables alone, and reach other stages by Role.
// Package report lays out what they add.
package view
