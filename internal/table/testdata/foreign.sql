-- DuckDB made the Parquet files beside this one from these statements.
COPY (FROM (VALUES
  (1::TINYINT, 4000000000::UINTEGER, 0.5::FLOAT, -1.25::DECIMAL(5, 2), -0.1::DECIMAL(30, 10), 'é', DATE '1969-12-31', TIMESTAMP '2020-01-02 03:04:05', true),
  (NULL, NULL, 'NaN', NULL, NULL, NULL, NULL, NULL, NULL)
) t(tiny, unsigned, single, short, long, text, day, moment, ok)) TO 'types.parquet' (COMPRESSION zstd);
COPY (SELECT 1 AS x) TO 'lz4.parquet' (COMPRESSION lz4);
COPY (SELECT i / 7 AS x FROM range(20) t(i)) TO 'split.parquet' (PARQUET_VERSION v2);
COPY (SELECT [1, 2] AS x) TO 'list.parquet';
COPY (SELECT 9007199254740993 AS x) TO 'large.parquet';
