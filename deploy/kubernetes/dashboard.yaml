apiVersion: apps/v1
kind: Deployment
metadata:
  name: sunlake-dashboard
spec:
  selector:
    matchLabels: { app.kubernetes.io/name: sunlake-dashboard }
  template:
    metadata:
      labels: { app.kubernetes.io/name: sunlake-dashboard }
    spec:
      containers:
        - name: sunlake
          image: sunlake
          args: [dashboard]
          env:
            - { name: SUNLAKE_DASHBOARD_HOST, value: 0.0.0.0 }
            - { name: SUNLAKE_DASHBOARD_PORT, value: "8280" }
            # Add the name of your Ingress.
            - { name: SUNLAKE_DASHBOARD_ALLOWED_HOSTS, value: sunlake-dashboard.sunlake }
          ports:
            - { name: http, containerPort: 8280 }
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
          resources:
            requests: { cpu: 250m, memory: 512Mi }
            limits: { cpu: "2", memory: 1Gi }
---
apiVersion: v1
kind: Service
metadata:
  name: sunlake-dashboard
spec:
  selector: { app.kubernetes.io/name: sunlake-dashboard }
  ports:
    - { name: http, port: 8280, targetPort: http }
