"""Prints a 3 kW panel's Wh in each 15-minute slot, by pvlib. Arguments: a weather CSV, its step in seconds, the EPW."""

import json
import sys

import pandas as pd
import pvlib

weather = pd.read_csv(sys.argv[1], index_col="timestamp", parse_dates=True)


def watts(ghi, air_c):
    cell_c = pvlib.temperature.ross(ghi, air_c, noct=45)
    return pvlib.pvsystem.pvwatts_dc(ghi, cell_c, pdc0=3000, gamma_pdc=-0.004)


slots = watts(weather["solar_intensity"], weather["temp"]).resample("15min").sum() * float(sys.argv[2]) / 3600
hours = pvlib.iotools.read_epw(sys.argv[3])[0].iloc[:24]
print(json.dumps({"slotsWh": slots.tolist(), "dayFromEpwWh": watts(hours["ghi"], hours["temp_air"]).sum()}))
