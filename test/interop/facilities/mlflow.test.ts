import { afterAll, expect, test, vi } from 'vitest';
import { demoData } from '../../facilities/support/data.js';
import { openFarms } from '../../facilities/support/farms.js';
import { temporaryFolder } from '../../support/folders.js';
import { serveHttp } from '../../support/http.js';
import { MLFLOW_ENV, startMlflow } from '../peers/mlflow.js';
import { run } from '../peers/processes.js';

const mlflow = await startMlflow(temporaryFolder());
afterAll(mlflow.stop);

const READ_BACK = `
import json, mlflow
client = mlflow.MlflowClient()
found = []
for version in sorted(client.search_model_versions("name = 'sunlake-solar-forecast'"), key=lambda v: int(v.version)):
    run = client.get_run(version.run_id)
    folder = mlflow.artifacts.download_artifacts(f"models:/{version.name}/{version.version}")
    flavor = mlflow.models.Model.load(folder).flavors["sunlake"]
    found.append({"status": run.info.status, "params": run.data.params, "metrics": run.data.metrics,
                  "model": open(f"{folder}/{flavor['data']}").read()})
print(json.dumps(found))`;

test("MLflow's own client reads back the parameters, metrics and registered model, logged once", async () => {
  const farms = await openFarms(demoData('2025-10-02', 10));
  vi.stubEnv('MLFLOW_TRACKING_URI', (await serveHttp(() => ({ status: 503 }))).url);
  const offline = await farms.load();
  expect(offline.failures).toEqual([expect.stringMatching(/in the lake, but not in MLflow.*503/)]);
  expect(offline.predictions).toBeGreaterThan(0);

  vi.stubEnv('MLFLOW_TRACKING_URI', mlflow.url);
  for (const _ of ['first', 'again'])
    expect(await farms.build({ train: true })).toMatchObject({ mlflow: 'sunlake-solar-forecast/1', failures: [] });

  // An experiment whose artifacts the server does not keep itself.
  const experiment = { name: 'on-disk', artifact_location: `file://${temporaryFolder()}` };
  await fetch(`${mlflow.url}/api/2.0/mlflow/experiments/create`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(experiment),
  });
  vi.stubEnv('MLFLOW_EXPERIMENT_NAME', 'on-disk');
  expect(await farms.load(demoData('2025-10-12', 2))).toMatchObject({
    mlflow: 'sunlake-solar-forecast/2',
    failures: [],
  });

  const stored = await farms.query('FROM {dim_forecast_model_version} ORDER BY test_end');
  const printed = await run(mlflow.python, ['-c', READ_BACK], { env: MLFLOW_ENV });
  expect(JSON.parse(printed)).toMatchObject(
    stored.map(({ model, train_rows, mae_mwh, r2, yesterday_mae_mwh, irradiance_r2 }) => ({
      status: 'FINISHED',
      params: { train_rows: String(train_rows) },
      metrics: { mae_mwh, r2, yesterday_mae_mwh, irradiance_r2 },
      model,
    })),
  );
});
