export { type ArraySource, readNpy, readNpz } from './read-npy';
export {
  describeFile,
  type FileDescription,
  type FileOptions,
  type SummarizeFileOptions,
  summarizeFile,
} from './summarize-file';
