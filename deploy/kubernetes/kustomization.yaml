# Workers and the dashboard, for a Temporal cluster, a bucket and a catalog that you have. See docs/deployment.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: sunlake

resources:
  - service-account.yaml
  - worker.yaml
  - dashboard.yaml
  - schedules.yaml

patches:
  - path: pod.yaml
    target: { kind: Deployment|Job }

images:
  - name: sunlake
    newName: registry.example.com/sunlake
    newTag: 0.2.0

# A generated name holds a hash of the content, so a change restarts the pods.
configMapGenerator:
  - name: sunlake-settings
    envs: [settings.env]
  - name: sunlake-project
    files: [sunlake.json]
  # The project's own, such as [models/daily_energy.sql].
  - name: sunlake-models
    files: []
  - name: sunlake-audits
    files: []
  - name: sunlake-formats
    files: []
