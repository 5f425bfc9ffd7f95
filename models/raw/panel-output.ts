// The twin of solar_panel_readings.sql, for the scanner. The two must do the same operations in the same order, so that
// a reading gives the same bits whichever of them it goes through.

export interface ModelRatings {
  capacity_kwh: number;
  intensity_power_rating: number;
  temperature_power_rating: number;
  noct_c: number;
  temperature_coefficient_per_c: number;
}

export interface Weather {
  irradiance: Float64Array;
  celsius: Float64Array;
  durationUs: number;
}

/** Fills `outputWh` with a panel's energy for each reading. */
export function modelOutput(panel: ModelRatings, weather: Weather, outputWh: Float64Array): Float64Array {
  const { irradiance, celsius, durationUs } = weather;
  const scale = (panel.capacity_kwh * 1000) / panel.intensity_power_rating / 3.6e9 / 4;
  const atZero = scale * (1 - panel.temperature_coefficient_per_c * panel.temperature_power_rating);
  const perDegree = scale * panel.temperature_coefficient_per_c;
  const perIrradiance = (perDegree * (panel.noct_c - 20)) / 800;
  for (let row = 0; row < outputWh.length; row++) {
    const light = irradiance[row] as number;
    const efficiency = atZero + perDegree * (celsius[row] as number) + perIrradiance * light;
    outputWh[row] = (light + Math.abs(light)) * durationUs * (efficiency + Math.abs(efficiency));
  }
  return outputWh;
}
