// The model: output as a share of capacity is a weighted sum of the features that flattens towards a ceiling.

/** In the order of `features.sql`. Irradiance is in kW/m²; the last is irradiance times (°C − 25) / 10. */
export const FEATURES = [
  'direct_radiation',
  'diffuse_radiation',
  'direct_normal_irradiance',
  'shortwave_radiation_hour_before',
  'heat',
] as const;

/** The ceiling, then a coefficient for each feature. */
export type Curve = number[];

export interface ForecastModel {
  features: readonly string[];
  /** For a farm that the model has not seen. */
  fleet: Curve;
  farms: Record<string, Curve>;
}

export function shareOf(curve: Readonly<Curve>, features: readonly number[]): number {
  const ceiling = curve[0] ?? 1;
  const drive = features.reduce((sum, value, index) => sum + value * (curve[index + 1] ?? 0), 0);
  return ceiling * Math.tanh(drive / ceiling);
}

/** Between nothing and the farm's maximum capacity. */
export function predictedShare(model: ForecastModel, facilityCode: string, features: readonly number[]): number {
  const curve = (Object.hasOwn(model.farms, facilityCode) && model.farms[facilityCode]) || model.fleet;
  return Math.min(1, Math.max(0, shareOf(curve, features)));
}
