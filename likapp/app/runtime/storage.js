// One tab's kept analysis. Part of the script of `Keeper`.
// The choices are in sessionStorage, which is the tab's own but small. They name the data, which is in IndexedDB.
const KEPT_FOR = 7 * 24 * 3600 * 1000 // milliseconds since its last use; nothing tells us that a tab has been closed

async function inFiles(action) {
  const opening = indexedDB.open("likapp", 1)
  opening.onupgradeneeded = () => opening.result.createObjectStore("files").createIndex("used", "used")
  await new Promise((onsuccess, onerror) => Object.assign(opening, {onsuccess, onerror}))
  try {
    const transaction = opening.result.transaction("files", "readwrite")
    const request = action(transaction.objectStore("files"))
    await new Promise((oncomplete, onabort) => Object.assign(transaction, {oncomplete, onabort}))
    return request.result
  } finally {
    opening.result.close()
  }
}

class TabStorage {
  #name = `likapp ${location.pathname}`
  #deletions = new BroadcastChannel("likapp")
  #data = null

  constructor() {
    // A duplicated tab shares its data with the original, and any tab may expire another's.
    this.#deletions.onmessage = ({data: key}) => key == this.entry?.key && this.#data && this.#put(key).catch(() => {})
  }

  get entry() {
    try {
      return JSON.parse(sessionStorage.getItem(this.#name))
    } catch {
      return null
    }
  }

  #put(key) {
    return inFiles((files) => files.put({data: this.#data, used: Date.now()}, key))
  }

  async #delete(key) {
    await inFiles((files) => files.delete(key))
    this.#deletions.postMessage(key)
  }

  async readData() {
    const {key} = this.entry
    const {data} = await inFiles((files) => files.get(key))
    this.#data = new Blob([await data.arrayBuffer()]) // a copy: Firefox cannot read a blob once its record is replaced
    await this.#put(key).catch(() => {}) // only to renew it
    return this.#data
  }

  // Without `data`, the choices are for the data that is there.
  async write(opening, choices, data) {
    const before = this.entry?.key
    const key = data ? crypto.getRandomValues(new Uint32Array(4)).join("-") : before
    if (!key) throw new Error("The data is not kept.")
    if (data) {
      this.#data = new Blob([data])
      await this.#put(key)
    }
    sessionStorage.setItem(this.#name, JSON.stringify({opening, key, choices}))
    if (before && before != key) await this.#delete(before)
  }

  async clear() {
    const key = this.entry?.key
    this.#data = null
    sessionStorage.removeItem(this.#name)
    if (key) await this.#delete(key)
  }

  async expire() {
    const old = IDBKeyRange.upperBound(Date.now() - KEPT_FOR)
    for (const key of await inFiles((files) => files.index("used").getAllKeys(old))) await this.#delete(key)
  }
}
