import { rowsQuery } from '../../lake/rows.js';
import type { TrackedFinding } from '../../schemas/health.js';
import { healthFindings } from '../../schemas/tables/health.js';
import { model } from '../model.js';
import { pricedSlots } from '../money/prices.js';
import { taxFactors, termsOn } from '../money/terms.js';
import type { ReportScope } from '../reports/scope.js';
import type { Evidence } from './detector.js';

/** Nobody measured how much of the lost energy the home would have used, so its worth lies between two prices. */
export interface Cost {
  least: number;
  most: number;
}

/** By `finding_id`, for those that lost energy at known prices. */
export async function costsOf(
  scope: ReportScope,
  evidence: Evidence,
  findings: readonly TrackedFinding[],
): Promise<Map<string, Cost>> {
  const { tariff, timezone } = scope.home;
  const losses = new Map(findings.flatMap((finding) => (finding.lost_kwh ? [[finding.finding_id, finding]] : [])));
  if (!tariff || losses.size === 0) return new Map();
  const slots = model('health/loss_slots', {
    slots: evidence.solarSlots,
    findings: rowsQuery(healthFindings, [...losses.values()]),
    timezone,
  });
  type Prices = { finding_id: string; export_price: number | null; import_price: number | null };
  const prices = await scope.session.rows<Prices>(
    model('health/loss_prices', { priced_slots: await pricedSlots(scope, tariff, slots) }),
  );
  return new Map(
    prices.flatMap(({ finding_id, export_price, import_price }) => {
      if (export_price === null || import_price === null) return [];
      const { last_date = '', lost_kwh } = losses.get(finding_id) ?? {};
      const terms = termsOn(tariff, last_date);
      const { charge, credit } = taxFactors(terms);
      const taxed = [export_price * (terms.net_metering ? charge : credit), import_price * charge];
      const amounts = taxed.map((price) => price * (lost_kwh ?? 0));
      return [[finding_id, { least: Math.min(...amounts), most: Math.max(...amounts) }]];
    }),
  );
}
