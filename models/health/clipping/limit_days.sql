-- A row for each day on which a limit was reached. A slot of that day is clipped if it has at least `from_w`.
SELECT unnest(from_json_strict($json,
  '[{"limit_id": "INT", "cause": "TEXT", "series": "TEXT", "precedence": "INT", "day": "INT", "from_w": "DOUBLE"}]'
), recursive := true)
