apiVersion: apps/v1
kind: Deployment
metadata:
  name: sunlake-worker
spec:
  selector:
    matchLabels: { app.kubernetes.io/name: sunlake-worker }
  template:
    metadata:
      labels: { app.kubernetes.io/name: sunlake-worker }
    spec:
      # A worker gives its tasks 20 s to finish, and then 8 s to stop.
      terminationGracePeriodSeconds: 35
      containers:
        - name: sunlake
          image: sunlake
          args: [worker]
          env:
            - { name: SUNLAKE_HOST, value: 0.0.0.0 }
            - { name: SUNLAKE_HEALTH_PORT, value: "8080" }
            - { name: SUNLAKE_METRICS_PORT, value: "9464" }
            - { name: SUNLAKE_MEMORY, value: 1500MB }
          ports:
            - { name: health, containerPort: 8080 }
            - { name: metrics, containerPort: 9464 }
          startupProbe:
            httpGet: { path: /healthz, port: health }
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: { path: /healthz, port: health }
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: /readyz, port: health }
            timeoutSeconds: 5
          resources:
            requests: { cpu: "1", memory: 2Gi }
            limits: { cpu: "2", memory: 2Gi }
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: sunlake-worker
spec:
  scaleTargetRef: { apiVersion: apps/v1, kind: Deployment, name: sunlake-worker }
  minReplicas: 2
  # Workers share each table's commits, so more than a few gain little.
  maxReplicas: 6
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: { type: Utilization, averageUtilization: 70 }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: sunlake-worker
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app.kubernetes.io/name: sunlake-worker }
