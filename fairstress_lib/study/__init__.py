"""What the evidence chapters share: the parameters, the factor, the sample and the fits."""
