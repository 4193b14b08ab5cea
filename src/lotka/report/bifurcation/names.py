"""What special points and their curves are called in sentences."""

POINTS = {
    "fold": "fold",
    "branch": "branch point",
    "hopf": "Hopf point",
    "flip": "flip",
    "neimark_sacker": "Neimark-Sacker point",
    "homoclinic": "homoclinic point",
    "border_collision": "border collision",
    "cusp": "cusp",
    "bogdanov_takens": "Bogdanov-Takens point",
    "bautin": "Bautin point",
    "zero_hopf": "zero-Hopf point",
    "double_hopf": "double Hopf point",
    "generalized_flip": "generalized flip",
    "chenciner": "Chenciner point",
    "fold_flip": "fold-flip point",
    "resonance": "strong resonance",
}
CURVES = {
    "fold": "fold",
    "hopf": "Hopf",
    "extinction": "extinction",
    "flip": "flip",
    "neimark_sacker": "Neimark-Sacker",
    "branch": "branch-point",
}
