// The built-in functions of snippets that take pointers or are simplest in C. This file is compiled by package snippet.

double dot_product(int n, const double *x, const double *y) {
  double sum = 0;
  for (int i = 0; i < n; i++) sum = i == 0 ? x[0]*y[0] : sum + x[i]*y[i];
  return sum;
}

double modf(double x, double *whole) {
  *whole = trunc(x);
  return copysign(isinf(x) ? 0 : x - *whole, x);
}

double frexp(double x, int *exponent) {
  *exponent = x == 0 || !R_FINITE(x) ? 0 : logb(x) + 1;
  return ldexp(x, -*exponent);
}

int ilogb(double x) { return isinf(x) ? INT_MAX : logb(x); }

double __sum(int n, const double *x) {
  double sum = 0;
  for (int i = n - 1; i >= 0; i--) sum = i == n - 1 ? x[i] : x[i] + sum;
  return sum;
}

int __usable(double x) { return x >= 0 && x < R_PosInf; }

int __all_usable(int n, const double *x) {
  int ok = 1;
  for (int i = 0; i < n; i++) ok = ok && __usable(x[i]);
  return ok;
}

// The element to blame: one that is not usable, or else the first.
double __culprit(int n, const double *x) {
  double found = x[0];
  for (int i = 1; i < n; i++) found = __usable(found) && !__usable(x[i]) ? x[i] : found;
  return found;
}

void __fill(int n, double *x, double value) {
  for (int i = 0; i < n; i++) x[i] = value;
}

// The chance of route k for whatever took none of the earlier ones. Summing from the end keeps it at most 1.
double __share(int m, const double *weight, int k) {
  double rest = __sum(m - k, weight + k);
  return rest > 0 ? weight[k]/rest : 0;
}

void __share_out(int m, double count, const double *weight, double *out) {
  for (int k = 0; k < m - 1; k++) {
    double taken = rbinom(count, __share(m, weight, k));
    count -= taken;
    out[k] = taken;
  }
  out[m - 1] = count;
}

// The log-probability that __share_out gives x, whose sum is count.
double __log_shares(int m, double count, const double *weight, const double *x) {
  double sum = 0;
  for (int k = 0; k < m - 1; k++) {
    sum += dbinom(x[k], count, __share(m, weight, k), 1);
    count -= x[k];
  }
  return sum;
}

int __all_counts(int n, const double *x) {
  int ok = 1;
  for (int i = 0; i < n; i++) ok = ok && !(x[i] < 0 || fabs(x[i] - nearbyint(x[i])) > 1e-7*fmax(1, x[i]));
  return ok;
}

int __euler_ok(int m, double size, const double *rate, double dt) {
  return __usable(dt) && __all_usable(m, rate) && __usable(size);
}

double __leaving(int m, const double *rate, double dt) { return -expm1(__sum(m, rate)*-dt); }

void reulermultinom(int m, double size, const double *rate, double dt, double *trans) {
  if (m < 1) return;
  if (__euler_ok(m, size, rate, dt) && size == floor(size))
    __share_out(m, rbinom(size, __leaving(m, rate, dt)), rate, trans);
  else
    __fill(m, trans, __bad_euler(size, __culprit(m, rate), dt));
}

void eeulermultinom(int m, double size, const double *rate, double dt, double *trans) {
  if (m < 1) return;
  if (!__euler_ok(m, size, rate, dt)) {
    __fill(m, trans, __bad_euler(size, __culprit(m, rate), dt));
    return;
  }
  double total = __sum(m, rate), leavers = size*__leaving(m, rate, dt);
  for (int k = 0; k < m; k++) trans[k] = total > 0 ? leavers*rate[k]/total : 0;
}

double deulermultinom(int m, double size, const double *rate, double dt, const double *x, int give_log) {
  if (m < 1) return give_log ? 0 : 1;
  if (!(__euler_ok(m, size, rate, dt) && size == floor(size))) return __bad_euler(size, __culprit(m, rate), dt);
  double leavers = __sum(m, x), l = R_NegInf;
  if (__all_counts(m, x)) l = dbinom(leavers, size, __leaving(m, rate, dt), 1) + __log_shares(m, leavers, rate, x);
  return give_log ? l : exp(l);
}

int __multinom_ok(int m, const double *prob) { return __all_usable(m, prob) && __sum(m, prob) > 0; }

// The arguments are in the order of R's rmultinom, and prob need not sum to 1.
void rmultinom(double size, const double *prob, int m, int *out) {
  if (m < 1) return;
  if (!__multinom_ok(m, prob))
    error("every prob must be finite and not negative, and one must be positive; one is %g", __culprit(m, prob));
  if (!__usable(size)) error("size must be finite and not negative; it is %g", size);
  double counts[m];
  __share_out(m, trunc(size), prob, counts);
  for (int k = 0; k < m; k++) out[k] = counts[k];
}

double dmultinom(int m, const double *prob, const double *x, int give_log) {
  if (m < 1) return give_log ? 0 : 1;
  if (!__multinom_ok(m, prob)) return __bad_multinom(__culprit(m, prob));
  double l = __all_counts(m, x) ? __log_shares(m, __sum(m, x), prob, x) : R_NegInf;
  return give_log ? l : exp(l);
}

void to_log_barycentric(double *out, const double *x, int n) {
  double sum = __sum(n, x);
  for (int i = 0; i < n; i++) out[i] = log(x[i]/sum);
}

void from_log_barycentric(double *out, const double *x, int n) {
  for (int i = 0; i < n; i++) out[i] = exp(x[i]);
  double sum = __sum(n, out);
  for (int i = 0; i < n; i++) out[i] /= sum;
}

// One B-spline on knots[0] to knots[degree + 1], by the recursion of Cox and de Boor.
double __bspline(double x, const double *knots, int degree) {
  double b[degree + 1];
  for (int i = 0; i <= degree; i++) b[i] = knots[i] <= x && x < knots[i + 1];
  for (int d = 1; d <= degree; d++)
    for (int i = 0; i + d <= degree; i++) {
      double rise = knots[i + d] - knots[i], fall = knots[i + d + 1] - knots[i + 1];
      b[i] = (rise > 0 ? (x - knots[i])/rise*b[i] : 0) + (fall > 0 ? (knots[i + d + 1] - x)/fall*b[i + 1] : 0);
    }
  return b[0];
}

void bspline_basis_eval(double x, const double *knots, int degree, int nbasis, double *y) {
  if (degree < 0) error("the degree must not be negative");
  for (int j = 0; j < nbasis; j++) y[j] = __bspline(x, knots + j, degree);
}

void periodic_bspline_basis_eval(double x, double period, int degree, int nbasis, double *y) {
  if (degree < 0 || nbasis < 1 || nbasis < degree) error("nbasis must be positive and at least the degree");
  if (!(period > 0)) error("the period must be positive");
  double knots[degree + 2];
  for (int i = 0; i < degree + 2; i++) knots[i] = i;
  double at = x/(period/nbasis) + degree - (degree - 1)/2;
  for (int j = 0; j < nbasis; j++) {
    double u = at - j - nbasis*floor((at - j)/nbasis);
    // Rounding can leave u at nbasis. With nbasis equal to the degree, a spline overlaps its own next period.
    if (u >= nbasis) u = 0;
    y[j] = __bspline(u, knots, degree) + (nbasis == degree ? __bspline(u + nbasis, knots, degree) : 0);
  }
}

double logspace_sum(const double *logx, int n) {
  double top = R_NegInf, sum = 0;
  for (int i = 0; i < n; i++) top = fmax2(top, logx[i]);
  for (int i = 0; i < n; i++) sum += exp(logx[i] - top);
  return isinf(top) ? top : top + log(sum);
}

// The non-central chi-square is a Poisson mixture of central ones.
double rnchisq(double df, double ncp) { return __usable(df) && __usable(ncp) ? rchisq(df + 2*rpois(ncp/2)) : __bad_noncentral(df, ncp); }

// The log of its density, or with cumulative of a tail. The terms that matter lie round the Poisson mean, round the
// term that is largest at x, and between the two.
double __log_nchisq(double x, double df, double ncp, int cumulative, int lower_tail) {
  double at_x = x > 0 && x < R_PosInf ? fmax(0, (sqrt((df - 2)*(df - 2) + 4*ncp*x) - df - 2)/4) : 0;
  double other = cumulative ? ncp/2 : at_x, low = fmin(at_x, other), high = fmax(at_x, other);
  double first = floor(fmax(0, low - 9*sqrt(low) - 20)), last = high + 9*sqrt(high) + 20;
  if (!__usable(ncp) || !__usable(df)) return __bad_noncentral(df, ncp);
  double sum = R_NegInf;
  for (double j = first; j <= last; j++) {
    double term = dpois(j, ncp/2, 1) + (cumulative ? pchisq(x, df + 2*j, lower_tail, 1) : dchisq(x, df + 2*j, 1));
    if (term != R_NegInf) sum = sum == R_NegInf ? term : logspace_add(sum, term);
  }
  return df < 0 ? dchisq(x, df, 1) : sum;
}

double dnchisq(double x, double df, double ncp, int give_log) {
  double l = __log_nchisq(x, df, ncp, 0, 0);
  return give_log ? l : exp(l);
}

double pnchisq(double x, double df, double ncp, int lower_tail, int log_p) {
  double l = fmin2(__log_nchisq(x, df, ncp, 1, lower_tail), 0);
  return log_p ? l : exp(l);
}
