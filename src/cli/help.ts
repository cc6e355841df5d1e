import { RAW_DTYPES } from '../io/arrays/metadata';

export const EXIT_FILE_ERROR = 1;
export const EXIT_USAGE_ERROR = 2;

export const HELP = `Usage: wasmfold summary FILE... [--column NAME]... [--by NAME]... [OPTION]...

Prints count, missing, sum, mean, std, min and max of all the files together,
which it reads in chunks. The sum and the mean are exact, rounded once.
A FILE is a table (CSV or TSV, gzipped too, Parquet or Arrow), an .npy or .npz
file, or raw little-endian numbers. With - or no FILE, it reads standard input.
What was left out or assumed goes to standard error.

Tables, which are joined by column name:
  --column NAME   summarize only this column, or this array of an .npz
  --by NAME       summarize each value of this column separately
  --where COND    keep only the rows where COND holds, such as 'delay>15' or
                  'origin=SFO'; the operators are = != < <= > >=
  --stat LIST     add statistics, such as p99,countDistinct; a percentile is
                  an estimate within 1%
  --row-groups A,B read the Parquet row groups from A to before B, from 0
  --type NAME=T   read this column as number, bigint, boolean, time or text
  --max-bytes N   reject gzip data that decompresses to more than N bytes

CSV, to override what is inferred:
  --header N      the header is on line N; false or --no-header if there is none
  --decimal M     the decimal mark is . or ,
  --delimiter D   D separates the cells; tab or \\t is a tab
  --date-order O  dates such as 01/02/2024 are dmy or mdy
  --missing M     cells that hold M are missing; may be repeated
  --no-quote      quotation marks are text
  --skip-footer N drop the last N lines
  --totals T      drop or keep the rows that look like totals

Arrays:
  --dtype D       the dtype of raw files, one of
                  ${RAW_DTYPES.map(({ name }) => name)
                    .join(' ')
                    .replace(/(.{50}\S*) /, `$1\n${' '.repeat(18)}`)}
  --raw           read every byte as D, even if a file looks like another format

  --workers N     use at most N threads (default: by file size and cores)
  --json          print JSON; NaN, infinities and 64-bit integers are strings
  -h, --help      show this text
  --version       show the version

Exits with ${EXIT_FILE_ERROR} if a file cannot be read or the output cannot be written, and with
${EXIT_USAGE_ERROR} if the command is wrong.`;
