// Each expected amount is the arithmetic beside it, worked out apart from the code.
import { describe, expect, it } from 'vitest';
import { datesBetween } from '../../../common/dates.js';
import { billDays, totalBill } from '../../../models/money/bill.js';
import { paybackOf } from '../../../models/money/payback.js';
import { tariffConfig } from '../../../schemas/config/tariff.js';

/** What each `[date, import, export]` adds to the bill, where slots have the flat prices. */
function amounts(terms, days) {
  const tariff = tariffConfig.parse(terms);
  const exportPrice = terms.net_metering ? tariff.import_per_kwh : tariff.export_per_kwh;
  const uses = days.map(([date, importKwh, exportKwh = 0]) => ({
    ...{ date, importKwh, exportKwh, unpricedSlots: 0 },
    importCost: importKwh * tariff.import_per_kwh,
    exportCredit: exportKwh * exportPrice,
  }));
  return billDays(tariff, uses).map((day) => day.pricedAmount);
}
const near = (...values: number[]) => values.map((value) => expect.closeTo(value, 9));

describe('a bill', () => {
  it('taxes import and the standing charge, and export only if told to', () => {
    const terms = { import_per_kwh: 0.3, export_per_kwh: 0.1, standing_charge_per_day: 0.5, tax_percent: 20 };
    const day = [['2025-06-01', 10, 4]];
    expect(amounts(terms, day)).toEqual(near((3 + 0.5) * 1.2 - 0.4));
    expect(amounts({ ...terms, tax_on_export: true }, day)).toEqual(near((3 + 0.5 - 0.4) * 1.2));
  });

  const tiered = {
    import_per_kwh: 0.1,
    tiers: [
      { above_kwh: 100, import_per_kwh: 0.2 },
      { above_kwh: 200, import_per_kwh: 0.4 },
    ],
  };

  it('climbs the tiers, and starts again on the billing day or the last of a short month', () => {
    const days = [
      ['2025-02-01', 80],
      ['2025-02-27', 150],
      ['2025-02-28', 110],
      ['2025-03-30', 10],
      ['2025-03-31', 10],
    ];
    expect(amounts({ ...tiered, billing_day: 31 }, days)).toEqual(
      near(80 * 0.1, 20 * 0.1 + 100 * 0.2 + 30 * 0.4, 100 * 0.1 + 10 * 0.2, 10 * 0.2, 10 * 0.1),
    );
  });

  it('applies tiers to the net use under net metering', () => {
    const terms = { ...tiered, net_metering: { period: 'month', surplus: 'lost' } };
    const days = [
      ['2025-06-01', 150],
      ['2025-06-02', 0, 70],
    ];
    expect(amounts(terms, days)).toEqual(near(100 * 0.1 + 50 * 0.2, -(50 * 0.2 + 20 * 0.1)));
  });

  // June has a surplus of 40 kWh, and July uses 100 kWh net.
  const summer = [
    ['2025-06-01', 60],
    ['2025-06-30', 0, 100],
    ['2025-07-01', 120, 20],
  ];
  it.each([
    [{ period: 'month', surplus: 'lost' }, 0, [60 * 0.3, -60 * 0.3, 100 * 0.3]],
    [{ period: 'month', surplus: 'paid' }, 0.05, [60 * 0.3, -60 * 0.3 - 40 * 0.05, 100 * 0.3]],
    [{ period: 'month', surplus: 'carried' }, 0, [60 * 0.3, -60 * 0.3, (100 - 40) * 0.3]],
    [
      { period: 'year', starts_on: '01-01', surplus: 'paid' },
      0.05,
      [60 * 0.3, -60 * 0.3 - 40 * 0.05, 60 * 0.3 + 40 * 0.05],
    ],
    [{ period: 'year', starts_on: '07-01', surplus: 'lost' }, 0, [60 * 0.3, -60 * 0.3, 100 * 0.3]],
  ])('nets under %j, and never the standing charge', (net_metering, export_per_kwh, expected) => {
    const terms = { import_per_kwh: 0.3, export_per_kwh, net_metering, standing_charge_per_day: 1 };
    expect(amounts(terms, summer)).toEqual(near(...expected.map((amount) => amount + 1)));
  });

  it('is unknown with no day or with an unpriced slot', () => {
    const day = { date: '2025-06-01', pricedAmount: 2, unpricedSlots: 0, lacksEarlierDays: false };
    expect([[], [day, day], [day, { ...day, unpricedSlots: 1 }]].map(totalBill)).toEqual([null, 4, null]);
  });
});

describe('payback', () => {
  const saving = (first, last, pricedAmount, unpricedSlots = 0) =>
    datesBetween(first, last).map((date) => ({ date, pricedAmount, unpricedSlots }));

  it('goes on at the rate of the last year', () => {
    const days = [...saving('2022-01-01', '2022-12-31', 1), ...saving('2023-01-01', '2023-12-31', 2)];
    // 365 + 730 = 1,095 are saved, and the other 62 take 31 days.
    expect(paybackOf(1157, days, '2023-12-31')).toMatchObject({
      share: 1095 / 1157,
      date: '2024-01-31',
      isReached: false,
    });
    expect(paybackOf(375, days, '2023-12-31')).toMatchObject({ date: '2023-01-05', isReached: true });
  });

  it('takes neither the days before the panels nor unknown ones for days of no saving', () => {
    const days = [
      ...saving('2025-01-01', '2025-05-31', 0),
      ...saving('2025-06-01', '2025-06-05', 4),
      ...saving('2025-06-06', '2025-06-08', 1, 4),
      ...saving('2025-06-11', '2025-06-15', 4),
    ];
    // Ten days save 40, and the other 60 take 15 days.
    expect(paybackOf(100, days, '2025-06-15')).toMatchObject({
      share: 0.4,
      since: '2025-06-01',
      unknownDays: 5,
      date: '2025-06-30',
    });
  });

  it('has no date for a system that loses money', () => {
    expect(paybackOf(100, saving('2025-06-01', '2025-06-05', -1), '2025-06-05')).toMatchObject({
      share: -0.05,
      date: null,
    });
  });
});

const tiers = [{ above_kwh: 100, import_per_kwh: 0.4 }];
it.each([
  [{ import_per_kwh: undefined }, 'give "import_per_kwh"'],
  [{ currency: 'EUR', import_prices: {} }, 'leave out "import_per_kwh"'],
  [{ currency: '€', export_prices: {} }, 'give its code'],
  [{ tax_percent: 0.19 }, 'not as a fraction'],
  [{ tax_percent: 19, changes: [{ since: '2025-01-01', import_per_kwh: 0.2 }] }, 'repeat "tax_percent"'],
  [
    {
      seasons: [
        { from: '11-01', to: '03-31' },
        { from: '03-31', to: '05-01' },
      ],
    },
    'overlaps',
  ],
  [{ tiers, hours: [{ from: '22:00', to: '06:00', import_per_kwh: 0.2 }] }, 'two prices'],
  [{ tiers: [...tiers, ...tiers] }, 'rising'],
  [{ net_metering: { period: 'year', surplus: 'lost' } }, 'starts_on'],
  [{ net_metering: { period: 'month', surplus: 'paid' } }, 'a surplus is paid at'],
])('refuses the tariff %j', (terms, message) => {
  expect(tariffConfig.safeParse({ import_per_kwh: 0.3, ...terms }).error?.issues).toMatchObject([
    { message: expect.stringContaining(message) },
  ]);
});
