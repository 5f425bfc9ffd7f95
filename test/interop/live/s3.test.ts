import { expect, onTestFinished, test } from 'vitest';
import { createStorage } from '../../../lake/storage/index.js';
import { homeConfig } from '../../../schemas/config/home.js';
import { listLiveFiles } from '../../../sources/live/place.js';
import { Recorder } from '../../../sources/live/recorder.js';
import { sunlake } from '../../support/cli.js';
import { temporaryFolder, writeFile } from '../../support/folders.js';
import { ENERGY } from '../../support/live.js';
import { startS3 } from '../peers/s3.js';

test('readings are kept on S3 in files of bounded size, and load from there', async () => {
  const s3 = await startS3();
  onTestFinished(s3.stop);
  const config = { id: 1, data: 's3://lake/one', live: [{ mqtt: 'mqtt://broker.test', topic: 'use', ...ENERGY }] };
  const place = { storage: createStorage(s3.env), dataLocation: config.data, home: homeConfig.parse(config) };
  const recorder = await Recorder.open(place);
  for (let second = 1; second <= 3000; second++) {
    recorder.take(recorder.sources[0], { text: '0.5', atMs: Date.UTC(2025, 5, 1) + second * 1000 });
    if (second % 500 === 0) await recorder.flush();
  }
  await recorder.close();
  expect(await listLiveFiles(place)).toHaveLength(2);

  const project = temporaryFolder();
  writeFile(project, 'sunlake.json', JSON.stringify({ homes: [config] }));
  const { code, stdout } = await sunlake(project, ['live', '--load', '--in-process', '--format', 'json'], s3.env);
  expect([code, JSON.parse(stdout)]).toMatchObject([0, [{ flow: 'home', files: 2, energy_kwh: 1.5 }]]);
});
