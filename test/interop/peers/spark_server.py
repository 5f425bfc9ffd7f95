"""Answers SQL posted over HTTP with rows as JSON, so that many tests share one JVM. Arguments: port, settings."""

import json
import sys
from http.server import BaseHTTPRequestHandler, HTTPServer

from pyspark.sql import SparkSession

builder = SparkSession.builder
for key, value in json.loads(sys.argv[2]).items():
    builder = builder.config(key, value)
spark = builder.getOrCreate()


def files_scanned(plan):
    """Iceberg's own count of the data files that it planned to read."""
    leaves = plan.collectLeaves()
    metrics = [leaves.apply(index).metrics() for index in range(leaves.size())]
    return sum(each.apply("resultDataFiles").value() for each in metrics if each.contains("resultDataFiles"))


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        try:
            frame = spark.sql(self.rfile.read(int(self.headers["content-length"])).decode())
            rows = [row.asDict() for row in frame.collect()]
            answer = {"rows": rows, "filesScanned": files_scanned(frame._jdf.queryExecution().executedPlan())}
        except Exception as error:
            answer = {"error": str(error)[:4000]}
        self.send_response(200)
        self.end_headers()
        self.wfile.write(json.dumps(answer, default=lambda time: time.isoformat()).encode())


HTTPServer(("127.0.0.1", int(sys.argv[1])), Handler).serve_forever()
