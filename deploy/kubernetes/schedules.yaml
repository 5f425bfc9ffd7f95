# Brings Temporal's schedules into line with sunlake.json. It removes itself, so that the next apply runs it again.
apiVersion: batch/v1
kind: Job
metadata:
  name: sunlake-schedules
spec:
  ttlSecondsAfterFinished: 30
  template:
    spec:
      restartPolicy: OnFailure
      containers:
        - name: sunlake
          image: sunlake
          args: [schedule]
          resources:
            requests: { cpu: 100m, memory: 256Mi }
            limits: { cpu: "1", memory: 512Mi }
