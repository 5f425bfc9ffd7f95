# Bind this to a cloud role, and the pods need no AWS keys.
apiVersion: v1
kind: ServiceAccount
metadata:
  name: sunlake
