"""The publications that the catalogue cites, and what estimators commonly need."""

SGM = "Singh, Gambino and Mantel (1994)"
SH = "Srinath and Hidiroglou (1985)"

REFERENCES = {
    "Battese, Harter and Fuller (1988)": "An error-components model for prediction of county crop "
    "areas using survey and satellite data. Journal of the American Statistical Association 83, "
    "28–36.",
    "Chaudhuri and Maiti": "Asymptotic design-cum-model approach for convex weighting of direct "
    "and indirect components of small domain predictors. Indian Statistical Institute and "
    "University of Kalyani.",
    "Chung and others (2013)": "A nondegenerate penalized likelihood estimator for variance "
    "parameters in multilevel models. Psychometrika 78, 685–709.",
    "Drew, Singh and Choudhry (1982)": "Evaluation of small area estimation techniques for the "
    "Canadian Labour Force Survey. Survey Methodology 8, 17–47.",
    "Fay and Herriot (1979)": "Estimates of income for small places: an application of "
    "James–Stein procedures to census data. Journal of the American Statistical Association 74, "
    "269–277.",
    "Jiang and Lahiri (2001)": "Empirical best prediction for small area inference with binary "
    "data. Annals of the Institute of Statistical Mathematics 53.",
    "Kott (1989)": "Robust small domain estimation using random effects modeling. Survey "
    "Methodology 15.",
    "Molina and Rao (2010)": "Small area estimation of poverty indicators. Canadian Journal of "
    "Statistics 38.",
    "Pratesi and Salvati (2008)": "Small area estimation: the EBLUP estimator based on spatially "
    "correlated random area effects. Statistical Methods and Applications 17, 113–141.",
    "Rao and Yu (1994)": "Small-area estimation by combining time-series and cross-sectional "
    "data. Canadian Journal of Statistics 22, 511–528.",
    "Riebler and others (2016)": "An intuitive Bayesian spatial model for disease mapping that "
    "accounts for scaling. Statistical Methods in Medical Research 25, 1145–1165.",
    SGM: "Issues and strategies for small area data, with comments by W. A. Fuller and "
    "G. Kalton. Survey Methodology 20.",
    SH: "Sample size dependent estimators for small areas. Statistics Canada, working paper "
    "BSMD-85-062E.",
    "Torabi and Rao": "Mean squared error estimators of small area means using survey weights.",
    "You and Rao (2002)": "A pseudo-empirical best linear unbiased prediction approach to small "
    "area estimation using survey weights. Canadian Journal of Statistics 30, 431–439.",
}

SIZES = "The domains' sizes"
SIZES_FOR_TOTALS = "Nothing for a mean; the domains' sizes for a total"
ONE_X = "A positive auxiliary and its population totals"
EVERY_X = "The domains' sizes, and their totals of every auxiliary"
BOTH_PARTS = "What its two parts need"
