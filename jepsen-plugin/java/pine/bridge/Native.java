package pine.bridge;

import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Locale;

/** Loads the native library, and declares the entry points of src/jni. */
final class Native {
    private static final String PROPERTY = "pine.library";
    private static boolean loaded;

    private Native() {}

    private static native String version();

    /** Returns the request's options as a map, or what is wrong with them as a string. */
    static native byte[] validate(Host host, byte[] request);

    /** Returns the result of checking the host's history. */
    static native byte[] check(Host host, byte[] request);

    /** Not a static initializer, whose second failure would say nothing of the cause. */
    static synchronized void load() {
        if (loaded) {
            return;
        }
        String named = System.getProperty(PROPERTY);
        try {
            if (named == null) {
                loadBundled();
            } else {
                loadNamed(Path.of(named));
            }
            requireSameVersion();
        } catch (IOException | UnsatisfiedLinkError cause) {
            throw new IllegalStateException(
                    "Pine cannot load its native library: " + cause.getMessage()
                            + ". Run Pine's scripts/build-jar on this machine, or build the library with"
                            + " `cargo build --release` and name it with -D" + PROPERTY + "=/path/to/"
                            + System.mapLibraryName("pine"),
                    cause);
        }
        loaded = true;
    }

    /** In place if possible, since the temporary folder may forbid running code. */
    private static void loadNamed(Path file) throws IOException {
        try {
            link(file);
        } catch (UnsatisfiedLinkError refusal) {
            // The JVM lets only one class loader have each file, and says so only in words.
            if (!String.valueOf(refusal.getMessage()).contains("another classloader")) {
                throw refusal;
            }
            try (InputStream library = Files.newInputStream(file)) {
                linkCopy(library);
            }
        }
    }

    private static void loadBundled() throws IOException {
        String name = System.mapLibraryName("pine");
        try (InputStream library = Native.class.getResourceAsStream("/pine/native/" + platform() + "/" + name)) {
            if (library == null) {
                throw new IOException("this jar has none for " + platform());
            }
            linkCopy(library);
        }
    }

    private static void linkCopy(InputStream library) throws IOException {
        // A folder that only this user can write, so nobody can swap the file before it is loaded.
        Path folder = Files.createTempDirectory("pine");
        Path copy = folder.resolve(System.mapLibraryName("pine"));
        try {
            Files.copy(library, copy, StandardCopyOption.REPLACE_EXISTING);
            link(copy);
        } finally {
            // Windows keeps a loaded library locked, which is no reason to fail.
            copy.toFile().delete();
            folder.toFile().delete();
        }
    }

    @SuppressWarnings("restricted")
    private static void link(Path library) {
        System.load(library.toAbsolutePath().toString());
    }

    /** The two halves share a private encoding, so a mixed pair could misread a history. */
    private static void requireSameVersion() throws IOException {
        try (InputStream text = Native.class.getResourceAsStream("/pine/version")) {
            String own = text == null ? "unknown" : new String(text.readAllBytes(), StandardCharsets.UTF_8).strip();
            if (!own.equals(version())) {
                throw new IOException("its version is " + version() + ", and the jar's is " + own);
            }
        }
    }

    /** Named as scripts/build-jar names it. */
    private static String platform() {
        String system = System.getProperty("os.name").toLowerCase(Locale.ROOT);
        String machine = System.getProperty("os.arch");
        return (system.startsWith("mac") ? "darwin" : system.split(" ")[0])
                + "-"
                + (machine.equals("amd64") ? "x86_64" : machine);
    }
}
