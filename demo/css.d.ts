// Vite bundles the style sheets that the pages import.
declare module '*.css';
