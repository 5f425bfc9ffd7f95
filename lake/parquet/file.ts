// Joins row groups into a Parquet file, with a footer that has Iceberg's field ids and each column's statistics.
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { writeMetadata } from 'hyparquet-writer/src/metadata.js';
import { sumOf } from '../../common/collections.js';
import type { Field } from '../format/metadata.js';
import { type ColumnChunk, physicalTypeOf, type RowGroup } from './row-group.js';

type Footer = Parameters<typeof writeMetadata>[1];
type SchemaElement = Footer['schema'][number];

const MAGIC = Buffer.from('PAR1');
/** Longer bounds of a string are shortened, so that they still enclose it. */
const LONGEST_BOUND_BYTES = 256;

const ANNOTATIONS: Record<string, Pick<SchemaElement, 'converted_type' | 'logical_type'>> = {
  string: { converted_type: 'UTF8', logical_type: { type: 'STRING' } },
  date: { converted_type: 'DATE', logical_type: { type: 'DATE' } },
  timestamptz: {
    converted_type: 'TIMESTAMP_MICROS',
    logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: true, unit: 'MICROS' },
  },
};

/** The row groups all have the same columns. The file lacks the table's others, which every reader takes for NULL. */
export function parquetFile(tableFields: readonly Field[], groups: readonly RowGroup[]): Buffer {
  const fields = (groups[0]?.columns ?? []).flatMap((chunk) => tableFields.filter(({ name }) => name === chunk.name));
  let offset = MAGIC.length;
  const row_groups = groups.map(({ rowCount, columns }) => ({
    file_offset: BigInt(offset),
    num_rows: BigInt(rowCount),
    total_byte_size: BigInt(sumOf(columns, (chunk) => chunk.uncompressedBytes)),
    total_compressed_size: BigInt(sumOf(columns, (chunk) => chunk.sizeBytes)),
    columns: fields.map((field, index) => {
      const chunk = columns[index];
      if (chunk?.name !== field.name) throw new Error(`A row group does not have ${field.name} in its place.`);
      offset += chunk.sizeBytes;
      return describeChunk(field, chunk, rowCount, offset - chunk.sizeBytes);
    }),
  }));
  const isOptional = (index: number): boolean => Boolean(groups[0]?.columns[index]?.nullCount);
  const schema = [
    { name: 'table', num_children: fields.length },
    ...fields.map((field, index) => schemaElementOf(field, isOptional(index))),
  ];
  const num_rows = BigInt(sumOf(groups, (group) => group.rowCount));
  const footer = new ByteWriter();
  const metadata = { version: 2, schema, num_rows, row_groups, created_by: 'sunlake version 1', metadata_length: 0 };
  writeMetadata(footer, metadata, LONGEST_BOUND_BYTES);
  return Buffer.concat([MAGIC, ...groups.map((group) => group.bytes), footer.getBytes(), MAGIC]);
}

function schemaElementOf(field: Field, isOptional: boolean): SchemaElement {
  const { name, id } = field;
  return {
    name,
    field_id: id,
    type: physicalTypeOf(field),
    repetition_type: isOptional ? 'OPTIONAL' : 'REQUIRED',
    ...ANNOTATIONS[`${field.type}`],
  };
}

function describeChunk(
  field: Field,
  chunk: ColumnChunk,
  rowCount: number,
  offset: number,
): Footer['row_groups'][number]['columns'][number] {
  // Parquet asks for the zero that encloses both.
  const [min_value, max_value] = [chunk.min === 0 ? -0 : chunk.min, chunk.max === 0 ? 0 : chunk.max];
  return {
    file_offset: 0n,
    meta_data: {
      type: physicalTypeOf(field),
      encodings: chunk.encodings,
      path_in_schema: [field.name],
      codec: 'ZSTD',
      num_values: BigInt(rowCount),
      total_uncompressed_size: BigInt(chunk.uncompressedBytes),
      total_compressed_size: BigInt(chunk.sizeBytes),
      data_page_offset: BigInt(offset + chunk.dictionaryBytes),
      dictionary_page_offset: chunk.dictionaryBytes > 0 ? BigInt(offset) : undefined,
      statistics: { null_count: BigInt(chunk.nullCount), min_value, max_value },
    },
  };
}
