// Loaded into a worker by the benchmark. It is CommonJS for the reason given in bin/sunlake.js.
process.on('exit', () => require('node:fs').writeSync(1, `peak_rss_kb=${process.resourceUsage().maxRSS}\n`));
