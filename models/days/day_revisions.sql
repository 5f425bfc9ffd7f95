-- A file that adds no rows to a day, such as a dump that replays it, leaves the day's revision alone.
SELECT local_date, hex(bit_xor(md5_number_lower(concat_ws('/', stream, file, revision, raw_rows)))) AS revision
FROM $load_days
WHERE raw_rows > 0
GROUP BY local_date
