package view

// Reference is a paper: how a sentence cites it, and its entry in a list.
type Reference struct{ Citation, Entry string }

// The papers that methods sections cite. docs/references.md lists them too.
var (
	Pomp              = Reference{"King et al. 2016", "King, A. A., Nguyen, D. and Ionides, E. L. (2016). Statistical inference for partially observed Markov processes via the R package pomp. Journal of Statistical Software 69(12), 1–43."}
	ParticleFilter    = Reference{"Arulampalam et al. 2002", "Arulampalam, M. S., Maskell, S., Gordon, N. and Clapp, T. (2002). A tutorial on particle filters for online nonlinear/non-Gaussian Bayesian tracking. IEEE Transactions on Signal Processing 50, 174–188."}
	IF2               = Reference{"Ionides et al. 2015", "Ionides, E. L., Nguyen, D., Atchadé, Y., Stoev, S. and King, A. A. (2015). Inference for dynamic and latent variable models via iterated, perturbed Bayes maps. PNAS 112, 719–724."}
	MCAP              = Reference{"Ionides et al. 2017", "Ionides, E. L., Bretó, C., Park, J., Smith, R. A. and King, A. A. (2017). Monte Carlo profile confidence intervals for dynamic systems. Journal of the Royal Society Interface 14, 20170126."}
	PMCMC             = Reference{"Andrieu et al. 2010", "Andrieu, C., Doucet, A. and Holenstein, R. (2010). Particle Markov chain Monte Carlo methods. Journal of the Royal Statistical Society B 72, 269–342."}
	AICc              = Reference{"Hurvich and Tsai 1989", "Hurvich, C. M. and Tsai, C.-L. (1989). Regression and time series model selection in small samples. Biometrika 76, 297–307."}
	QuantileResiduals = Reference{"Dunn and Smyth 1996", "Dunn, P. K. and Smyth, G. K. (1996). Randomized quantile residuals. Journal of Computational and Graphical Statistics 5, 236–244."}
	ProperScores      = Reference{"Gneiting and Raftery 2007", "Gneiting, T. and Raftery, A. E. (2007). Strictly proper scoring rules, prediction, and estimation. Journal of the American Statistical Association 102, 359–378."}
	WIS               = Reference{"Bracher et al. 2021", "Bracher, J., Ray, E. L., Gneiting, T. and Reich, N. G. (2021). Evaluating epidemic forecasts in an interval format. PLOS Computational Biology 17, e1008618."}
	SMap              = Reference{"Sugihara 1994", "Sugihara, G. (1994). Nonlinear forecasting for the classification of natural time series. Philosophical Transactions of the Royal Society A 348, 477–495."}
)

// The papers on probes and ensembles.
var (
	Probes              = Reference{"Kendall et al. 1999", "Kendall, B. E., Briggs, C. J., Murdoch, W. W., Turchin, P., Ellner, S. P., McCauley, E., Nisbet, R. M. and Wood, S. N. (1999). Why do populations cycle? A synthesis of statistical and mechanistic modeling approaches. Ecology 80, 1789–1805."}
	SyntheticLikelihood = Reference{"Wood 2010", "Wood, S. N. (2010). Statistical inference for noisy nonlinear ecological dynamic systems. Nature 466, 1102–1104."}
	Spectra             = Reference{"Reuman et al. 2006", "Reuman, D. C., Desharnais, R. A., Costantino, R. F., Ahmad, O. S. and Cohen, J. E. (2006). Power spectra reveal the influence of stochasticity on nonlinear population dynamics. PNAS 103, 18860–18865."}
	ABC                 = Reference{"Marjoram et al. 2003", "Marjoram, P., Molitor, J., Plagnol, V. and Tavaré, S. (2003). Markov chain Monte Carlo without likelihoods. PNAS 100, 15324–15328."}
	LiuWest             = Reference{"Liu and West 2001", "Liu, J. and West, M. (2001). Combined parameter and state estimation in simulation-based filtering. In Doucet, A., de Freitas, N. and Gordon, N. (eds), Sequential Monte Carlo Methods in Practice, 197–223. Springer."}
	EnKF                = Reference{"Evensen 1994", "Evensen, G. (1994). Sequential data assimilation with a nonlinear quasi-geostrophic model using Monte Carlo methods to forecast error statistics. Journal of Geophysical Research 99(C5), 10143–10162."}
	EAKF                = Reference{"Anderson 2001", "Anderson, J. L. (2001). An ensemble adjustment Kalman filter for data assimilation. Monthly Weather Review 129, 2884–2903."}
)
