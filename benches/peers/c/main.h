/* Included at the end of each grammar: scanner and parser share one translation unit. */
#include "scanner.c"

/* Order-independent hash of every node's (start, end, child count), which --check prints. */
static uint64_t shape(void) {
    uint64_t sum = 0;
    for (size_t at = 0; at < top; at += 3 + (arena[at] & 255)) {
        uint64_t h = (((uint64_t)arena[at + 1] << 32 | arena[at + 2]) * 8 + (arena[at] & 255)) * 0x9E3779B97F4A7C15u;
        sum += h ^ h >> 29;
    }
    return sum;
}

int main(int argc, char **argv) {
    FILE *f = argc > 1 ? fopen(argv[1], "rb") : NULL;
    if (!f) die("usage: PEER FILE [--check]");
    fseek(f, 0, SEEK_END);
    size_t len = ftell(f);
    rewind(f);
    text = calloc(len + 2, 1);
    if (!text || fread(text, 1, len, f) != len) die("cannot read input");
    yy_scan_buffer(text, len + 2);
#ifdef LEX_ONLY
    while (yylex()) nodes++;
#else
    arena = mmap(NULL, 4ul * ARENA_WORDS, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (arena == MAP_FAILED) die("memory exhausted (mmap)");
    if (getenv("PEERS_HUGEPAGES")) madvise(arena, 4ul * ARENA_WORDS, MADV_HUGEPAGE);
    if (yyparse()) return 1;
#endif
    if (argc > 2) printf("%zu %016llx\n", nodes, (unsigned long long)shape());
    else printf("%zu\n", nodes);
    return 0;
}
