package pine.bridge;

/** The first byte of each encoded value. src/jni/wire.rs describes the encoding. */
final class Tag {
    static final byte NIL = 0;
    static final byte FALSE = 1;
    static final byte TRUE = 2;
    static final byte INTEGER = 3;
    static final byte FLOAT = 4;
    static final byte STRING = 5;
    static final byte KEYWORD = 6;
    static final byte VECTOR = 7;
    static final byte SET = 8;
    static final byte MAP = 9;
    static final byte FOREIGN = 10;
    static final byte REPEAT = 11;
    static final byte LITERAL = 12;
    static final byte EVENT = 13;
    static final byte STATE = 14;

    private Tag() {}
}
