package snippet

import (
	"strings"

	"github.com/pompflow/pompflow/internal/diag"
)

func wordSet(words string) map[string]bool {
	set := map[string]bool{}
	for _, word := range strings.Fields(words) {
		set[word] = true
	}
	return set
}

var (
	keywords   = wordSet("if else for while do switch case default break continue return sizeof enum __attribute__")
	qualifiers = wordSet(`const static typedef extern register auto volatile inline restrict
		R_INLINE __inline __inline__ __restrict __restrict__`)
)

// typeWords holds the types of C, and those of the headers that pomp includes.
var typeWords = map[string]typeKind{
	"void": typeVoid, "double": typeDouble, "float": typeDouble, "bool": typeBool, "_Bool": typeBool, "char": typeChar,
	"int": typeInt, "long": typeInt, "short": typeInt, "signed": typeInt, "unsigned": typeInt,
	"size_t": typeInt, "ptrdiff_t": typeInt, "Rboolean": typeInt, "R_len_t": typeInt, "R_xlen_t": typeInt,
	"int32_t": typeInt, "int64_t": typeInt, "uint32_t": typeInt, "uint64_t": typeInt,
}

// refusedWords holds the reserved words that snippets cannot use, with advice ("-" for none).
var refusedWords = map[string]string{
	"goto":     "use break, continue or return",
	"struct":   "use arrays or separate variables",
	"union":    "use separate variables",
	"asm":      "-",
	"__asm__":  "-",
	"_Complex": "-",
	"SEXP":     "snippets cannot call R",
	"FILE":     "snippets cannot reach files",
}

// isName reports whether t can name a variable or a function.
func isName(t token) bool {
	_, isType := typeWords[t.text]
	return t.kind == tokenName && !isType && !keywords[t.text] && !qualifiers[t.text] && refusedWords[t.text] == ""
}

func suggestType(name string) string {
	return diag.Suggest(name, []string{"double", "int", "const", "static", "void", "return", "else"})
}

// refusedFunctions lists functions of C and R that are left out on purpose, with advice.
var refusedFunctions = []struct {
	names  map[string]bool
	advice string
}{
	{wordSet("malloc calloc realloc free alloca R_alloc S_alloc Calloc Free R_Calloc R_Free"), "declare an array, such as double x[n]"},
	{wordSet("memset memcpy memmove"), "use a loop"},
	{wordSet("rand srand random drand48 GetRNGstate PutRNGstate"), "use unif_rand() or runif(); the pipeline sets the seed"},
	{wordSet("exit abort assert longjmp setjmp"), `use error("...")`},
	{wordSet("fopen fclose fprintf fscanf scanf sprintf snprintf puts system getenv time clock"), "a snippet's only way out is Rprintf"},
	{wordSet("get_userdata get_pomp_userdata"), "use get_userdata_double or get_userdata_int"},
	{wordSet("strcpy strncpy strcat strncat strstr strchr"), "strings are constants, to compare with strcmp"},
	// Some of these are one letter from a function that computes something else, so they must not pass for misspellings.
	{wordSet(`qnchisq dnbeta pnbeta qnbeta rnbeta dnf pnf qnf dnt pnt qnt df pf qf rf ptukey qtukey
		dwilcox pwilcox qwilcox rwilcox dsignrank psignrank qsignrank rsignrank dbinom_raw dpois_raw pnorm_both
		bessel_i bessel_j bessel_k bessel_y bessel_i_ex bessel_j_ex bessel_k_ex bessel_y_ex j0 j1 jn y0 y1 yn
		psigamma tetragamma pentagamma dpsifn bspline_basis_eval_deriv periodic_bspline_basis_eval_deriv`), "it is a function of R or C that pompflow lacks, so write it out in globals"},
}

// refusal returns the advice for a function that is left out on purpose, or "".
func refusal(name string) string {
	for _, refused := range refusedFunctions {
		if refused.names[name] {
			return refused.advice
		}
	}
	return ""
}

// fromR gives C's spelling of names that R's users write by habit.
var fromR = map[string]string{
	"min": "fmin(x, y)", "pmin": "fmin(x, y)", "max": "fmax(x, y)", "pmax": "fmax(x, y)",
	"ceiling": "ceil(x)", "factorial": "gammafn(x + 1)", "lfactorial": "lgammafn(x + 1)", "ifelse": "test ? yes : no",
	"is.na": "ISNA(x)", "is.nan": "ISNAN(x)", "is.finite": "R_FINITE(x)", "as.integer": "(int) x",
	"pi": "M_PI", "NA": "NA_REAL", "NaN": "R_NaN", "Inf": "R_PosInf",
}
