-- What a kWh that each finding lost was worth, if it would have been exported and if it would have been used at home.
-- The slots are weighted by the home's usual output at that time of day. One slot without a price makes it unknown.
SELECT
  finding_id,
  if(count(export_price) = count(*), round(sum(export_price * weight) / sum(weight), 9), NULL) AS export_price,
  if(count(import_price) = count(*), round(sum(import_price * weight) / sum(weight), 9), NULL) AS import_price
FROM $priced_slots
GROUP BY finding_id
