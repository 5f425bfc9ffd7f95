// The deployment files, as Compose and Kustomize would hand them on.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse, parseAllDocuments } from 'yaml';
import { installOnce } from '../peers/install.js';
import { run } from '../peers/processes.js';

export const ROOT = join(import.meta.dirname, '../../..');

const KUSTOMIZE = 'sigs.k8s.io/kustomize/kustomize/v5@v5.8.2';

/** With every variable at its default. */
export function composeFile() {
  const text = readFileSync(join(ROOT, 'docker-compose.yml'), 'utf8');
  const interpolated = (value) => value.replace(/\$\$|\$\{\w+:-([^}]*)\}/g, (_, fallback) => fallback ?? '$');
  const json = JSON.stringify(parse(text, { merge: true }));
  return JSON.parse(json, (_, value) => (typeof value === 'string' ? interpolated(value) : value));
}

export async function kustomizeBuild() {
  const folder = await installOnce('kustomize', KUSTOMIZE, (GOBIN) =>
    run('go', ['install', KUSTOMIZE], { env: { GOBIN } }),
  );
  const text = await run(join(folder, 'kustomize'), ['build', join(ROOT, 'deploy/kubernetes')]);
  const resources = parseAllDocuments(text).map((document) => document.toJS());
  const named = (kind: string, name: string) =>
    resources.find((one) => one.kind === kind && one.metadata.name === name);
  return { text, resources, named, workloads: resources.filter(({ spec }) => spec?.template) };
}
