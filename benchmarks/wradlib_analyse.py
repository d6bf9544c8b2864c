"""What a user of wradlib would write for one period: RADAR.nc GAUGES.csv OUT.nc."""

import sys

import numpy as np
import pandas as pd
import pyproj
import xarray as xr
from wradlib.adjust import AdjustMixed

radar_path, gauge_path, out_path = sys.argv[1:]
dataset, gauges = xr.load_dataset(radar_path, engine="netcdf4"), pd.read_csv(gauge_path)
to_grid = pyproj.Transformer.from_crs(4326, dataset.crs.crs_wkt, always_xy=True)
sites = np.transpose(to_grid.transform(gauges.lon, gauges.lat))
cells = np.reshape(np.meshgrid(dataset.x, dataset.y), (2, -1)).T
rain = dataset.precipitation_amount
adjusted = AdjustMixed(sites, cells, nnear_raws=1)(
    gauges.precipitation_mm.values, rain.values.ravel()
)
rain[:] = adjusted.reshape(rain.shape)
dataset.to_netcdf(out_path, engine="netcdf4")
