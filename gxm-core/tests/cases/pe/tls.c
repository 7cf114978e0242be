/* The linker makes the TLS directory of this symbol, which a C library would define. */
static char storage[4];
static unsigned slot;
const void *const _tls_used[5] = {storage, storage + 4, &slot};

int start(void) { return 42; }
