__declspec(dllimport) void ExitProcess(unsigned status);

void start(void) { ExitProcess(42); }
