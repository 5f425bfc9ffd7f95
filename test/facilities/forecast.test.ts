import { expect, test } from 'vitest';
import { FIRST_GUESS, fitCurve } from '../../models/facilities/forecast/fit.js';
import { scoresOf } from '../../models/facilities/forecast/scores.js';
import { randomOf } from '../../simulator/random.js';
import { demoData, energy, farm, weather } from './support/data.js';
import { openFarms } from './support/farms.js';

test('the fit finds a known curve', () => {
  const truth = [0.8, 0.6, 0.9, 0.3, 0.1, -0.05];
  const samples = Array.from({ length: 5000 }, (_, row) => {
    const features = [0, 1, 2, 3, 4].map((at) => randomOf(row, at) ** 3);
    const drive = features.reduce((sum, value, at) => sum + value * truth[at + 1], 0);
    return { features, share: 0.8 * Math.tanh(drive / 0.8), weight: 1 };
  });
  expect(fitCurve(samples, FIRST_GUESS)).toEqual(truth.map((value) => expect.closeTo(value, 1)));
});

test('an hour of weight 0.5 counts half', () => {
  const features = [0.5, 0, 0, 0, 0];
  const samples = Array.from({ length: 4000 }, (_, row) =>
    row % 2 ? { features, share: 0.6, weight: 1 } : { features, share: 0, weight: 0.5 },
  );
  const [ceiling, slope] = fitCurve(samples, FIRST_GUESS);
  expect(ceiling * Math.tanh((slope * 0.5) / ceiling)).toBeCloseTo(0.4, 2);
});

test("scores are those of scikit-learn's documented example", () => {
  const hours = [3, -0.5, 2, 7].map((actual, at) => ({ actual, predicted: [2.5, 0, 2, 8][at] }));
  expect(scoresOf(hours)).toEqual({ mae_mwh: 0.5, rmse_mwh: 0.6124, r2: 0.9486 });
});

test('runs train when a model is due, predict from forecast weather, and add the actual output when it comes', async () => {
  const data = demoData('2025-10-02', 14);
  const settings = { now: '2025-10-11T00:20+10:00', codes: ['DEMOQLD'], forecast_days: 2, retrain_days: 3 };
  const farms = await openFarms(data, settings);
  const AHEAD =
    "SELECT count(*), count(actual_energy_mwh), max(data_split) FROM {fact_solar_forecast_regression} WHERE weather_source = 'forecast'";
  const first = await farms.fetch();
  expect(first.model.wasTrained).toBe(true);
  expect(await farms.lists(AHEAD)).toEqual([[48, 0, 'later']]);

  farms.clock.now = new Date('2025-10-12T00:20+10:00');
  expect((await farms.fetch()).model).toMatchObject({ version: first.model.version, wasTrained: false });
  expect(await farms.lists(AHEAD)).toEqual([[72, 24, 'later']]);
  const tested = await farms.value(
    "SELECT avg(abs(forecast_error_mwh)) FROM {fact_solar_forecast_regression} WHERE data_split = 'test'",
  );
  expect(tested).toBeCloseTo(first.model.scores[0].mae_mwh, 3);

  const before = await farms.snapshots();
  farms.clock.now = new Date('2025-10-12T00:50+10:00');
  expect(await farms.fetch()).toMatchObject({ builtMonths: [], failures: [] });
  expect(await farms.snapshots()).toEqual(before);

  farms.clock.now = new Date('2025-10-15T00:20+10:00');
  const { model } = await farms.fetch();
  expect(
    await farms.lists('SELECT model_version, is_current FROM {dim_forecast_model_version} ORDER BY test_end'),
  ).toEqual([
    [first.model.version, false],
    [model.version, true],
  ]);
});

test('with too little data there is no model, and it says so', async () => {
  const farms = await openFarms({
    farms: [farm('A')],
    energy: [energy('A', '2025-10-01T12', 50)],
    weather: [weather('A', '2025-10-01T13', 800)],
  });
  expect(await farms.load()).toMatchObject({
    model: null,
    failures: [],
    warnings: [expect.stringContaining('seven days')],
  });
  expect((await farms.build({ train: true })).failures).toEqual([expect.stringContaining('seven days')]);
  await expect(farms.build({ predict: true })).rejects.toThrow('Train one with: sunlake facilities train');
});
