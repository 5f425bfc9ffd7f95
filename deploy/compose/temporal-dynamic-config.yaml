frontend.enableServerVersionCheck:
  - value: false
# A worker with a free slot takes a workflow's next task without a poll.
system.enableActivityEagerExecution:
  - value: true
