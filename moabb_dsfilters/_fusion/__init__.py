"""The two designs of DS-Fusion, apart from the estimators that offer them."""
