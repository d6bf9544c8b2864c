"""Size distributions, videosondes, and graupel from polarimetric radar (Ogawa 2016)."""

THESIS = "Ogawa (2016), thesis on graupel volume from polarimetric radar and videosonde"
