interval join, edited:
  topics:
    shape/0:
      "1": 7368617065 %01{"revision":1,"generation":0,"origin":"6427a335177383fd1224e8ab7cb5780f","sources":{"a":{"topic":"a","file":"none","format":"json","time":"ts","timeUnit":"ms","timeZone":"UTC","timeFormat":"none","primaryKey":"none"},"b":{"topic":"b","file":"none","format":"json","time":"ts","timeUnit":"ms","timeZone":"UTC","timeFormat":"none","primaryKey":"none"}},"stages":[{"tasks":1,"stores":[{"kind":"rows","name":"left-0","keyed":true,"swept":true},{"kind":"rows","name":"right-1","keyed":true,"swept":true}],"topic":null}],"steps":[{"kind":"intervalJoin","name":"join","stage":0,"type":{"written":"full","effective":"full"},"fixed":{},"aggregates":[],"conditions":[],"boundsMs":[-3000,3000],"stores":{"left":0,"right":1},"sides":[{"sources":["a"],"aliases":["a"],"broadcast":false,"keys":[{"is":"a.k","nullSafe":false,"column":1}],"time":"a.$time","leading":0,"columns":[{"is":"a.id","use":"held","ref":{"part":"value","path":["id"]}},{"is":"a.k","use":"held","ref":{"part":"value","path":["k"]}},{"is":"a.v","use":"dropped","ref":{"part":"value","path":["v"]},"gaps":true,"droppedIn":1}],"route":null,"filters":[],"lastingFilters":[],"revised":false},{"sources":["b"],"aliases":["b"],"broadcast":false,"keys":[{"is":"b.k","nullSafe":false,"column":1}],"time":"b.$time","leading":0,"columns":[{"is":"b.id","use":"held","ref":{"part":"value","path":["id"]}},{"is":"b.k","use":"held","ref":{"part":"value","path":["k"]}},{"is":"b.v","use":"dropped","ref":{"part":"value","path":["v"]},"gaps":true,"droppedIn":1}],"route":null,"filters":[],"lastingFilters":[],"revised":false}]}],"revising":null}
    changelog/0:
      "0": 01000000000000000000000000 %01%00%00%c0%97%f2AyB%04%03"y"%0b%04"a0"%03"y"%010
      "2": 01000000000000000000000001 %01%00%80%fe%97%f2AyB%04%03"x"%0b%04"a1"%03"x"%017%00%00=%98%f2AyB%04%03"x"%0c%04"a2"%03"x"%0214%00%80{%98%f2AyB%05%04"%c3%a9"%0c%04"a3"%04"%c3%a9"%014%00%00%ba%98%f2AyB%04%03"x"%0c%04"a4"%03"x"%0211%00%80%f8%98%f2AyB%04%03"x"%0b%04"a5"%03"x"%011%00%007%99%f2AyB%02%017%09%04"a6"%017%018%00%80u%99%f2AyB%04%03"x"%0c%04"a7"%03"x"%0215%00%00%b4%99%f2AyB%04%03"x"%0b%04"a8"%03"x"%015%00%80%f2%99%f2AyB%04%03"y"%0c%04"a9"%03"y"%0212%00%001%9a%f2AyB%04%03"x"%0c%05"a10"%03"x"%012%00%80o%9a%f2AyB%04%03"x"%0c%05"a11"%03"x"%019%00%00%ae%9a%f2AyB%05%04"%c3%a9"%0e%05"a12"%04"%c3%a9"%0216%00%80%ec%9a%f2AyB%04%03"x"%0c%05"a13"%03"x"%016%00%00+%9b%f2AyB%04%03"x"%0d%05"a14"%03"x"%0213%00%80i%9b%f2AyB%02%017%0a%05"a15"%017%013%00%00%a8%9b%f2AyB%04%03"x"%0d%05"a16"%03"x"%0210%00%80%e6%9b%f2AyB%04%03"x"%0c%05"a17"%03"x"%010
      "4": 01000100000000000000000000 %01%00%00%c0%97%f2AyB%05%04"%c3%a9"%0c%04"b0"%04"%c3%a9"%010%00%80{%98%f2AyB%02%017%09%04"b3"%017%014%00%80%f8%98%f2AyB%04%03"x"%0b%04"b5"%03"x"%011%00%007%99%f2AyB%04%03"z"%0b%04"b6"%03"z"%018%00%80%f2%99%f2AyB%04%03"y"%0c%04"b9"%03"y"%0212%00%001%9a%f2AyB%04%03"x"%0c%05"b10"%03"x"%012%00%00%ae%9a%f2AyB%05%04"%c3%a9"%0e%05"b12"%04"%c3%a9"%0216%00%80i%9b%f2AyB%02%017%0a%05"b15"%017%013%00%00%25%9c%f2AyB%04%03"z"%0c%05"b18"%03"z"%017
      "5": 02000100000000000000000000 %01%f7%00%00%00%00%00%00%00
      "7": 01000000000000000100000000 %01%00%00%25%9c%f2AyB%04%03"y"%0b%05"a18"%03"y"%00
      "9": 01000000000000000100000001 %01%00%80c%9c%f2AyB%04%03"x"%0b%05"a19"%03"x"%00%00%00%a2%9c%f2AyB%04%03"x"%0b%05"a20"%03"x"%00%00%80%e0%9c%f2AyB%05%04"%c3%a9"%0c%05"a21"%04"%c3%a9"%00
      "10": 02000000000000000000000000 %01%fc%bf%02%00%00%00%00%00
      "11": 02000000000000000100000000 %01%07%00%00%00%00%00%00%00
      "12": 01000100000000000100000000 %01%00%00%a2%9c%f2AyB%04%03"x"%0b%05"b20"%03"x"%00%00%80%e0%9c%f2AyB%04%03"y"%0b%05"b21"%03"y"%00
      "13": 02000100000000000100000000 %01%03%00%00%00%00%00%00%00
      "14": 000000 %01{"incarnation":"4464c2db-ac29-4b3c-abe9-e4f36d94d0ae","fingerprint":"0.6427a335177383fd1224e8ab7cb5780f","stores":[{"expiredBeforeMs":"1735689616000","nextBlock":2,"rows":22},{"expiredBeforeMs":"1735689616000","nextBlock":2,"rows":11}],"progress":{"inputs":[{"source":"a","partition":0,"label":"a partition 0","position":22,"maxTimeMs":"1735689621000","watermarkMs":"1735689619000","topicId":"id of a"},{"source":"b","partition":0,"label":"b partition 0","position":11,"maxTimeMs":"1735689621000","watermarkMs":"1735689619000","topicId":"id of b"}]}}
    out/0:
      "0": c3a9 {"l":"a3","r":"b0"}
      "1": 78 {"l":"a2","r":"b5"}
      "2": 78 {"l":"a4","r":"b5"}
      "3": 78 {"l":"a5","r":"b5"}
      "4": 37 {"l":"a6","r":"b3"}
      "5": 79 {"l":"a0","r":null}
      "6": 78 {"l":"a7","r":"b5"}
      "7": 78 {"l":"a1","r":null}
      "8": 78 {"l":"a8","r":"b5"}
      "9": 79 {"l":"a9","r":"b9"}
      "10": 78 {"l":"a7","r":"b10"}
      "11": 78 {"l":"a8","r":"b10"}
      "12": 78 {"l":"a10","r":"b10"}
      "13": 78 {"l":"a11","r":"b10"}
      "14": c3a9 {"l":"a12","r":"b12"}
      "15": 7a {"l":null,"r":"b6"}
      "16": 78 {"l":"a13","r":"b10"}
      "17": 37 {"l":"a15","r":"b15"}
      "18": 78 {"l":"a17","r":"b20"}
      "19": 78 {"l":"a19","r":"b20"}
      "20": 78 {"l":"a14","r":null}
      "21": 78 {"l":"a20","r":"b20"}
      "22": 79 {"l":"a18","r":"b21"}
  disk:
    default:
      - 000000 %01{"incarnation":"4464c2db-ac29-4b3c-abe9-e4f36d94d0ae","replayOffset":9,"savedAtMs":1735776000000}
      - 01000000000000000000000002 %00%00%c0%97%f2AyB%04%03"y"%0b%04"a0"%03"y"%010%00%80%fe%97%f2AyB%04%03"x"%0b%04"a1"%03"x"%017%00%00=%98%f2AyB%04%03"x"%0c%04"a2"%03"x"%0214%00%80{%98%f2AyB%05%04"%c3%a9"%0c%04"a3"%04"%c3%a9"%014%00%00%ba%98%f2AyB%04%03"x"%0c%04"a4"%03"x"%0211%00%80%f8%98%f2AyB%04%03"x"%0b%04"a5"%03"x"%011%00%007%99%f2AyB%02%017%09%04"a6"%017%018%00%80u%99%f2AyB%04%03"x"%0c%04"a7"%03"x"%0215%00%00%b4%99%f2AyB%04%03"x"%0b%04"a8"%03"x"%015%00%80%f2%99%f2AyB%04%03"y"%0c%04"a9"%03"y"%0212%00%001%9a%f2AyB%04%03"x"%0c%05"a10"%03"x"%012%00%80o%9a%f2AyB%04%03"x"%0c%05"a11"%03"x"%019%00%00%ae%9a%f2AyB%05%04"%c3%a9"%0e%05"a12"%04"%c3%a9"%0216%00%80%ec%9a%f2AyB%04%03"x"%0c%05"a13"%03"x"%016%00%00+%9b%f2AyB%04%03"x"%0d%05"a14"%03"x"%0213%00%80i%9b%f2AyB%02%017%0a%05"a15"%017%013%00%00%a8%9b%f2AyB%04%03"x"%0d%05"a16"%03"x"%0210%00%80%e6%9b%f2AyB%04%03"x"%0c%05"a17"%03"x"%010
      - 01000000000000000100000002 %00%00%25%9c%f2AyB%04%03"y"%0b%05"a18"%03"y"%00%00%80c%9c%f2AyB%04%03"x"%0b%05"a19"%03"x"%00%00%00%a2%9c%f2AyB%04%03"x"%0b%05"a20"%03"x"%00%00%80%e0%9c%f2AyB%05%04"%c3%a9"%0c%05"a21"%04"%c3%a9"%00
      - 01000100000000000000000001 %00%00%c0%97%f2AyB%05%04"%c3%a9"%0c%04"b0"%04"%c3%a9"%010%00%80{%98%f2AyB%02%017%09%04"b3"%017%014%00%80%f8%98%f2AyB%04%03"x"%0b%04"b5"%03"x"%011%00%007%99%f2AyB%04%03"z"%0b%04"b6"%03"z"%018%00%80%f2%99%f2AyB%04%03"y"%0c%04"b9"%03"y"%0212%00%001%9a%f2AyB%04%03"x"%0c%05"b10"%03"x"%012%00%00%ae%9a%f2AyB%05%04"%c3%a9"%0e%05"b12"%04"%c3%a9"%0216%00%80i%9b%f2AyB%02%017%0a%05"b15"%017%013%00%00%25%9c%f2AyB%04%03"z"%0c%05"b18"%03"z"%017
      - 01000100000000000100000001 %00%00%a2%9c%f2AyB%04%03"x"%0b%05"b20"%03"x"%00%00%80%e0%9c%f2AyB%04%03"y"%0b%05"b21"%03"y"%00
      - 02000000000000000000000000 %fc%bf%02%00%00%00%00%00
      - 02000000000000000100000000 %07%00%00%00%00%00%00%00
      - 02000100000000000000000000 %f7%00%00%00%00%00%00%00
      - 02000100000000000100000000 %03%00%00%00%00%00%00%00
      - ffff000000000000 []
      - ffff000000000005 [["default",4]]
  rows: '{"l":"a0","r":null} {"l":"a1","r":null} {"l":"a10","r":"b10"} {"l":"a11","r":"b10"} {"l":"a12","r":"b12"} {"l":"a13","r":"b10"} {"l":"a14","r":null} {"l":"a15","r":"b15"} {"l":"a16","r":null} {"l":"a17","r":"b20"} {"l":"a18","r":"b21"} {"l":"a19","r":"b20"} {"l":"a2","r":"b5"} {"l":"a20","r":"b20"} {"l":"a21","r":"b24"} {"l":"a22","r":"b20"} {"l":"a22","r":"b25"} {"l":"a23","r":"b20"} {"l":"a23","r":"b25"} {"l":"a24","r":"b27"} {"l":"a25","r":"b25"} {"l":"a26","r":"b25"} {"l":"a27","r":null} {"l":"a28","r":"b25"} {"l":"a29","r":null} {"l":"a3","r":"b0"} {"l":"a30","r":null} {"l":"a31","r":null} {"l":"a32","r":"b35"} {"l":"a33","r":null} {"l":"a34","r":"b35"} {"l":"a35","r":"b35"} {"l":"a4","r":"b5"} {"l":"a5","r":"b5"} {"l":"a6","r":"b3"} {"l":"a7","r":"b10"} {"l":"a7","r":"b5"} {"l":"a8","r":"b10"} {"l":"a8","r":"b5"} {"l":"a9","r":"b9"} {"l":null,"r":"b18"} {"l":null,"r":"b30"} {"l":null,"r":"b33"} {"l":null,"r":"b6"}'
hopping-window join:
  topics:
    shape/0:
      "1": 7368617065 %01{"revision":0,"generation":0,"origin":"d4216e78386a994ab966a9e27ffb487e","sources":{"a":{"topic":"a","file":"none","format":"json","time":"ts","timeUnit":"ms","timeZone":"UTC","timeFormat":"none","primaryKey":"none"},"b":{"topic":"b","file":"none","format":"json","time":"ts","timeUnit":"ms","timeZone":"UTC","timeFormat":"none","primaryKey":"none"}},"stages":[{"tasks":1,"stores":[{"kind":"rows","name":"left-windows-0","keyed":false,"swept":true},{"kind":"rows","name":"right-windows-1","keyed":false,"swept":true},{"kind":"rows","name":"left-2","keyed":true,"swept":false},{"kind":"rows","name":"right-3","keyed":true,"swept":false}],"topic":null}],"steps":[{"kind":"hopJoin","name":"hopping-window join","stage":0,"type":{"written":"full","effective":"full"},"fixed":{"windows":"12 seconds every 6 seconds"},"aggregates":[],"conditions":["(a.v < b.v)"],"boundsMs":[],"stores":{"left":2,"right":3,"leftTimers":0,"rightTimers":1},"sides":[{"sources":["a"],"aliases":["a","l"],"broadcast":false,"keys":[{"is":"a.k","nullSafe":false,"column":2}],"time":"a.$time","leading":1,"columns":[{"is":"a.$time","use":"held"},{"is":"a.id","use":"held"},{"is":"a.k","use":"held"},{"is":"a.v","use":"held"}],"route":null,"filters":["(a.k <> \"x\")"],"lastingFilters":["(a.k <> \"x\")"],"revised":false},{"sources":["b"],"aliases":["b","r"],"broadcast":false,"keys":[{"is":"b.k","nullSafe":false,"column":2}],"time":"b.$time","leading":1,"columns":[{"is":"b.$time","use":"held"},{"is":"b.id","use":"held"},{"is":"b.k","use":"held"},{"is":"b.v","use":"held"}],"route":null,"filters":["(b.k <> \"x\")"],"lastingFilters":["(b.k <> \"x\")"],"revised":false}]}],"revising":null}
    changelog/0:
      "1": 01000200000000000000000000 %01%00%00%c0%97%f2AyB%04%03"y"%19%0d1735689600000%04"a0"%03"y"%010
      "4": 01000100000000000000000000 %01%00%f06%99%f2AyB%00%1a%0d1735689600000%04"b0"%04"%c3%a9"%010%00%f06%99%f2AyB%00%17%0d1735689603000%04"b3"%017%014%00%f0%ad%9a%f2AyB%00%19%0d1735689606000%04"b6"%03"z"%018%00%f0$%9c%f2AyB%00%1a%0d1735689609000%04"b9"%03"y"%0212%00%f0%ad%9a%f2AyB%00%1a%0d1735689600000%04"b0"%04"%c3%a9"%010%00%f0%ad%9a%f2AyB%00%17%0d1735689603000%04"b3"%017%014%00%f0$%9c%f2AyB%00%1c%0d1735689612000%05"b12"%04"%c3%a9"%0216%00%f0$%9c%f2AyB%00%18%0d1735689615000%05"b15"%017%013%00%f0$%9c%f2AyB%00%19%0d1735689606000%04"b6"%03"z"%018%00%f0%9b%9d%f2AyB%00%1a%0d1735689618000%05"b18"%03"z"%017
      "5": 01000200000000000000000001 %01%00%80{%98%f2AyB%05%04"%c3%a9"%1a%0d1735689603000%04"a3"%04"%c3%a9"%014%00%007%99%f2AyB%02%017%17%0d1735689606000%04"a6"%017%018%00%80%f2%99%f2AyB%04%03"y"%1a%0d1735689609000%04"a9"%03"y"%0212%00%00%ae%9a%f2AyB%05%04"%c3%a9"%1c%0d1735689612000%05"a12"%04"%c3%a9"%0216%00%80i%9b%f2AyB%02%017%18%0d1735689615000%05"a15"%017%013
      "6": 01000300000000000000000000 %01%00%00%c0%97%f2AyB%05%04"%c3%a9"%1a%0d1735689600000%04"b0"%04"%c3%a9"%010%00%80{%98%f2AyB%02%017%17%0d1735689603000%04"b3"%017%014%00%007%99%f2AyB%04%03"z"%19%0d1735689606000%04"b6"%03"z"%018%00%80%f2%99%f2AyB%04%03"y"%1a%0d1735689609000%04"b9"%03"y"%0212%00%00%ae%9a%f2AyB%05%04"%c3%a9"%1c%0d1735689612000%05"b12"%04"%c3%a9"%0216%00%80i%9b%f2AyB%02%017%18%0d1735689615000%05"b15"%017%013%00%00%25%9c%f2AyB%04%03"z"%1a%0d1735689618000%05"b18"%03"z"%017
      "8": 01000000000000000100000000 %01%00%f0%9b%9d%f2AyB%00%1a%0d1735689618000%05"a18"%03"y"%017
      "9": 01000200000000000100000000 %01%00%00%25%9c%f2AyB%04%03"y"%1a%0d1735689618000%05"a18"%03"y"%017
      "11": 01000000000000000100000001 %01%00%f0%9b%9d%f2AyB%00%1c%0d1735689612000%05"a12"%04"%c3%a9"%0216%00%f0%9b%9d%f2AyB%00%18%0d1735689615000%05"a15"%017%013%00%f0%12%9f%f2AyB%00%1c%0d1735689621000%05"a21"%04"%c3%a9"%0211
      "12": 02000000000000000000000000 -
      "13": 01000000000000000000000000 -
      "14": 01000000000000000000000001 -
      "15": 01000100000000000100000000 %01%00%f0%9b%9d%f2AyB%00%1c%0d1735689612000%05"b12"%04"%c3%a9"%0216%00%f0%9b%9d%f2AyB%00%18%0d1735689615000%05"b15"%017%013
      "16": 01000200000000000100000001 %01%00%80%e0%9c%f2AyB%05%04"%c3%a9"%1c%0d1735689621000%05"a21"%04"%c3%a9"%0211
      "17": 01000300000000000100000000 %01%00%80%e0%9c%f2AyB%04%03"y"%1b%0d1735689621000%05"b21"%03"y"%0211
      "18": 000000 %01{"incarnation":"579026d5-7186-4c2d-ab7a-a030d4e3d4ae","fingerprint":"0.d4216e78386a994ab966a9e27ffb487e","stores":[{"expiredBeforeMs":"1735689619000","nextBlock":2,"rows":4},{"expiredBeforeMs":"1735689619000","nextBlock":2,"rows":12},{"expiredBeforeMs":"1735689607000","nextBlock":2,"rows":8},{"expiredBeforeMs":"1735689607000","nextBlock":2,"rows":8}],"progress":{"inputs":[{"source":"a","partition":0,"label":"a partition 0","position":22,"maxTimeMs":"1735689621000","watermarkMs":"1735689619000","topicId":"id of a"},{"source":"b","partition":0,"label":"b partition 0","position":11,"maxTimeMs":"1735689621000","watermarkMs":"1735689619000","topicId":"id of b"}]}}
    out/0:
      "0": 79 {"l":"a0","r":"b9"}
      "1": 79 {"l":"a0","r":null}
      "2": c3a9 {"l":"a3","r":null}
      "3": c3a9 {"l":null,"r":"b0"}
      "4": 37 {"l":null,"r":"b3"}
      "5": 37 {"l":"a6","r":null}
      "6": c3a9 {"l":"a3","r":null}
      "7": 79 {"l":"a9","r":null}
      "8": 7a {"l":null,"r":"b6"}
      "9": c3a9 {"l":null,"r":"b0"}
      "10": 37 {"l":null,"r":"b3"}
      "11": c3a9 {"l":"a12","r":null}
      "12": 37 {"l":"a6","r":null}
      "13": 79 {"l":"a9","r":null}
      "14": 37 {"l":"a15","r":null}
      "15": 79 {"l":null,"r":"b9"}
      "16": c3a9 {"l":null,"r":"b12"}
      "17": 37 {"l":null,"r":"b15"}
      "18": 7a {"l":null,"r":"b6"}
      "19": c3a9 {"l":"a21","r":"b12"}
      "20": 79 {"l":"a18","r":"b21"}
      "21": 79 {"l":"a18","r":"b21"}
  rows: '{"l":"a0","r":"b9"} {"l":"a0","r":null} {"l":"a12","r":null} {"l":"a12","r":null} {"l":"a15","r":null} {"l":"a15","r":null} {"l":"a18","r":"b21"} {"l":"a18","r":"b21"} {"l":"a21","r":"b12"} {"l":"a21","r":"b24"} {"l":"a24","r":null} {"l":"a24","r":null} {"l":"a27","r":"b21"} {"l":"a27","r":"b33"} {"l":"a3","r":null} {"l":"a3","r":null} {"l":"a30","r":"b24"} {"l":"a30","r":null} {"l":"a33","r":null} {"l":"a33","r":null} {"l":"a6","r":null} {"l":"a6","r":null} {"l":"a9","r":null} {"l":"a9","r":null} {"l":null,"r":"b0"} {"l":null,"r":"b0"} {"l":null,"r":"b12"} {"l":null,"r":"b15"} {"l":null,"r":"b15"} {"l":null,"r":"b18"} {"l":null,"r":"b18"} {"l":null,"r":"b27"} {"l":null,"r":"b27"} {"l":null,"r":"b3"} {"l":null,"r":"b3"} {"l":null,"r":"b30"} {"l":null,"r":"b30"} {"l":null,"r":"b33"} {"l":null,"r":"b6"} {"l":null,"r":"b6"} {"l":null,"r":"b9"}'
session join, with a full page of long rows:
  topics:
    shape/0:
      "1": 7368617065 %01{"revision":0,"generation":0,"origin":"8f3518fde9634a083f50b95e10f0d876","sources":{"a":{"topic":"a","file":"none","format":"json","time":"ts","timeUnit":"ms","timeZone":"UTC","timeFormat":"none","primaryKey":"none"},"b":{"topic":"b","file":"none","format":"json","time":"ts","timeUnit":"ms","timeZone":"UTC","timeFormat":"none","primaryKey":"none"}},"stages":[{"tasks":1,"stores":[{"kind":"rows","name":"session-left-0","keyed":true,"swept":true},{"kind":"rows","name":"session-right-1","keyed":true,"swept":true},{"kind":"values","name":"sessions-2"},{"kind":"rows","name":"session-ends-3","keyed":false,"swept":true,"reminds":true}],"topic":null}],"steps":[{"kind":"session","name":"session join","stage":0,"type":{"written":"inner","effective":"inner"},"fixed":{"gap":"3 seconds"},"aggregates":[],"conditions":["((length(repeat(a.id, case((a.id = \"a1\"), 1024, 1))) + a.v) > (b.v + 13))"],"boundsMs":[],"stores":{"left":0,"right":1,"oldRows":2,"timers":3},"sides":[{"sources":["a"],"aliases":["a","l"],"broadcast":false,"keys":[{"is":"a.k","nullSafe":false,"column":1}],"time":"a.$time","leading":0,"columns":[{"is":"a.id","use":"held","ref":{"part":"value","path":["id"]}},{"is":"a.k","use":"held","ref":{"part":"value","path":["k"]}},{"is":"a.v","use":"held","ref":{"part":"value","path":["v"]}},{"is":"repeat(a.id, case((a.id = \"a1\"), 1024, 1))","use":"held"}],"route":null,"filters":[],"lastingFilters":[],"revised":false},{"sources":["b"],"aliases":["b"],"broadcast":false,"keys":[{"is":"b.k","nullSafe":false,"column":2}],"time":"b.$time","leading":0,"columns":[{"is":"b.id","use":"held","ref":{"part":"value","path":["id"]}},{"is":"b.v","use":"held","ref":{"part":"value","path":["v"]}},{"is":"b.k","use":"passing","ref":{"part":"value","path":["k"]}}],"route":null,"filters":[],"lastingFilters":[],"revised":false}]}],"revising":null}
    changelog/0:
      "0": 01000000000000000000000000 %01%00%00%c0%97%f2AyB%04%03"y"%17%011%10%04"a0"%03"y"%010%04"a0"%03"y"
      "1": 01000300000000000000000000 %01%00%00%c0%97%f2AyB%00%04%03"y"
      "3": 01000000000000000000000001 %01%00%80%fe%97%f2AyB%04%03"x"%ff%1d%08%00%00%011%ff%12%08%00%00%04"a1"%03"x"%017%ff%02%08%00%00"a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1"%03"x"%00%00=%98%f2AyB%04%03"x"%18%011%11%04"a2"%03"x"%0214%04"a2"%03"x"%00%80{%98%f2AyB%05%04"%c3%a9"%19%011%11%04"a3"%04"%c3%a9"%014%04"a3"%04"%c3%a9"%00%00%ba%98%f2AyB%04%03"x"%18%011%11%04"a4"%03"x"%0211%04"a4"%03"x"%00%80%f8%98%f2AyB%04%03"x"%17%011%10%04"a5"%03"x"%011%04"a5"%03"x"%00%007%99%f2AyB%02%017%13%011%0e%04"a6"%017%018%04"a6"%017%00%80u%99%f2AyB%04%03"x"%18%011%11%04"a7"%03"x"%0215%04"a7"%03"x"%00%00%b4%99%f2AyB%04%03"x"%17%011%10%04"a8"%03"x"%015%04"a8"%03"x"%00%80%f2%99%f2AyB%04%03"y"%18%011%11%04"a9"%03"y"%0212%04"a9"%03"y"%00%001%9a%f2AyB%04%03"x"%19%011%12%05"a10"%03"x"%012%05"a10"%03"x"%00%80o%9a%f2AyB%04%03"x"%19%011%12%05"a11"%03"x"%019%05"a11"%03"x"%00%00%ae%9a%f2AyB%05%04"%c3%a9"%1c%011%14%05"a12"%04"%c3%a9"%0216%05"a12"%04"%c3%a9"%00%80%ec%9a%f2AyB%04%03"x"%19%011%12%05"a13"%03"x"%016%05"a13"%03"x"%00%00+%9b%f2AyB%04%03"x"%1a%011%13%05"a14"%03"x"%0213%05"a14"%03"x"%00%80i%9b%f2AyB%02%017%15%011%10%05"a15"%017%013%05"a15"%017%00%00%a8%9b%f2AyB%04%03"x"%1a%011%13%05"a16"%03"x"%0210%05"a16"%03"x"%00%80%e6%9b%f2AyB%04%03"x"%19%011%12%05"a17"%03"x"%010%05"a17"%03"x"
      "5": 01000100000000000000000000 %01%00%00%c0%97%f2AyB%05%04"%c3%a9"%0f%011%07%04"b0"%010%04"%c3%a9"%00%80{%98%f2AyB%02%017%0c%011%07%04"b3"%014%017%00%80%f8%98%f2AyB%04%03"x"%0e%011%07%04"b5"%011%03"x"%00%007%99%f2AyB%04%03"z"%0e%011%07%04"b6"%018%03"z"%00%80%f2%99%f2AyB%04%03"y"%0f%011%08%04"b9"%0212%03"y"%00%001%9a%f2AyB%04%03"x"%0f%011%08%05"b10"%012%03"x"%00%00%ae%9a%f2AyB%05%04"%c3%a9"%11%011%09%05"b12"%0216%04"%c3%a9"%00%80i%9b%f2AyB%02%017%0d%011%08%05"b15"%013%017%00%00%25%9c%f2AyB%04%03"z"%0f%011%08%05"b18"%017%03"z"
      "8": 0300023023302f03227822 %012067:1%04"a1"%03"x"%017%c3%bf%02%08%00%00"a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1a1"
      "9": 01000300000000000000000001 %01%00%00%c0%97%f2AyB%00%05%04"%c3%a9"%00%80%fe%97%f2AyB%00%04%03"x"%00%80{%98%f2AyB%00%02%017%00%00=%98%f2AyB%00%04%03"x"%00%80{%98%f2AyB%00%05%04"%c3%a9"%00%00%ba%98%f2AyB%00%04%03"x"%00%80%f8%98%f2AyB%00%04%03"x"%00%80%f8%98%f2AyB%00%04%03"x"%00%007%99%f2AyB%00%02%017%00%007%99%f2AyB%00%04%03"z"%00%80u%99%f2AyB%00%04%03"x"%00%80%f2%99%f2AyB%00%04%03"y"%00%00%b4%99%f2AyB%00%04%03"x"%00%80%f2%99%f2AyB%00%04%03"y"%00%001%9a%f2AyB%00%04%03"x"%00%001%9a%f2AyB%00%04%03"x"%00%80o%9a%f2AyB%00%04%03"x"%00%00%ae%9a%f2AyB%00%05%04"%c3%a9"%00%00%ae%9a%f2AyB%00%05%04"%c3%a9"%00%80%ec%9a%f2AyB%00%04%03"x"%00%80i%9b%f2AyB%00%02%017%00%00+%9b%f2AyB%00%04%03"x"%00%80i%9b%f2AyB%00%02%017%00%00%a8%9b%f2AyB%00%04%03"x"%00%00%25%9c%f2AyB%00%04%03"z"%00%80%e6%9b%f2AyB%00%04%03"x"
      "11": 01000000000000000100000000 %01%00%00%25%9c%f2AyB%04%03"y"%19%011%12%05"a18"%03"y"%017%05"a18"%03"y"
      "14": 01000300000000000100000000 %01%00%00%25%9c%f2AyB%00%04%03"y"
      "16": 01000000000000000100000001 %01%00%80c%9c%f2AyB%04%03"x"%1a%011%13%05"a19"%03"x"%0214%05"a19"%03"x"%00%00%a2%9c%f2AyB%04%03"x"%19%011%12%05"a20"%03"x"%014%05"a20"%03"x"%00%80%e0%9c%f2AyB%05%04"%c3%a9"%1c%011%14%05"a21"%04"%c3%a9"%0211%05"a21"%04"%c3%a9"
      "17": 02000000000000000000000000 %01I%92%00%00%00%00%00%00
      "18": 01000100000000000100000000 %01%00%00%a2%9c%f2AyB%04%03"x"%0f%011%08%05"b20"%014%03"x"%00%80%e0%9c%f2AyB%04%03"y"%10%011%09%05"b21"%0211%03"y"
      "19": 02000100000000000000000000 %01%db%00%00%00%00%00%00%00
      "20": 0300022f03227822 %0113:173568960100013:17356896110001:11:0147:18:1%04"a2"%03"x"%0214%04"a2"18:1%04"a4"%03"x"%0211%04"a4"17:1%04"a5"%03"x"%011%04"a5"18:1%04"a7"%03"x"%0215%04"a7"17:1%04"a8"%03"x"%015%04"a8"19:1%05"a10"%03"x"%012%05"a10"19:1%05"a11"%03"x"%019%05"a11"21:8:1%04"b5"%0119:1%05"b10"%012
      "21": 01000300000000000100000001 %01%00%80c%9c%f2AyB%00%04%03"x"%00%00%a2%9c%f2AyB%00%04%03"x"%00%00%a2%9c%f2AyB%00%04%03"x"%00%80%e0%9c%f2AyB%00%05%04"%c3%a9"%00%80%e0%9c%f2AyB%00%04%03"y"
      "22": 000000 %01{"incarnation":"633f8d21-04ca-4b0f-a74b-d93b69a7345c","fingerprint":"0.8f3518fde9634a083f50b95e10f0d876","stores":[{"expiredBeforeMs":"1735689613000","nextBlock":2,"rows":22},{"expiredBeforeMs":"1735689613000","nextBlock":2,"rows":11},null,{"expiredBeforeMs":"1735689616000","nextBlock":2,"rows":33}],"progress":{"inputs":[{"source":"a","partition":0,"label":"a partition 0","position":22,"maxTimeMs":"1735689621000","watermarkMs":"1735689619000","topicId":"id of a"},{"source":"b","partition":0,"label":"b partition 0","position":11,"maxTimeMs":"1735689621000","watermarkMs":"1735689619000","topicId":"id of b"}]}}
  rows: '{"l":"a1","r":"b10","n":2050} {"l":"a1","r":"b20","n":2052} {"l":"a1","r":"b25","n":2053} {"l":"a1","r":"b35","n":2055} {"l":"a1","r":"b5","n":2049} {"l":"a14","r":"b10","n":5} {"l":"a14","r":"b5","n":4} {"l":"a19","r":"b10","n":5} {"l":"a19","r":"b5","n":4} {"l":"a2","r":"b10","n":4} {"l":"a2","r":"b5","n":3} {"l":"a24","r":"b27","n":5} {"l":"a26","r":"b5","n":4} {"l":"a29","r":"b10","n":5} {"l":"a29","r":"b20","n":7} {"l":"a29","r":"b25","n":8} {"l":"a29","r":"b5","n":4} {"l":"a31","r":"b10","n":5} {"l":"a31","r":"b5","n":4} {"l":"a7","r":"b10","n":4} {"l":"a7","r":"b5","n":3}'
temporal join:
  topics:
    shape/0:
      "1": 7368617065 %01{"revision":0,"generation":0,"origin":"b313f7b3274a0cfc590549ab1fe5999c","sources":{"a":{"topic":"a","file":"none","format":"json","time":"ts","timeUnit":"ms","timeZone":"UTC","timeFormat":"none","primaryKey":"none"},"b":{"topic":"b","file":"none","format":"json","time":"ts","timeUnit":"ms","timeZone":"UTC","timeFormat":"none","primaryKey":"k"}},"stages":[{"tasks":1,"stores":[{"kind":"rows","name":"probes-0","keyed":false,"swept":true},{"kind":"rows","name":"versions-1","keyed":true,"swept":true},{"kind":"values","name":"newest-2"}],"topic":null}],"steps":[{"kind":"temporalJoin","name":"temporal join","stage":0,"type":{"written":"left","effective":"left"},"fixed":{},"aggregates":[],"conditions":[],"boundsMs":[],"stores":{"probes":0,"versions":1,"newest":2},"sides":[{"sources":["a"],"aliases":["a"],"broadcast":false,"keys":[{"is":"a.k","nullSafe":false,"column":1}],"time":"a.$time","leading":0,"columns":[{"is":"a.id","use":"held","ref":{"part":"value","path":["id"]}},{"is":"a.k","use":"held","ref":{"part":"value","path":["k"]}}],"route":null,"filters":[],"lastingFilters":[],"revised":false},{"sources":["b"],"aliases":["b"],"broadcast":false,"keys":[{"is":"b.k","nullSafe":false,"column":5}],"time":"b.$time","leading":4,"columns":[{"is":"b.$deleted","use":"held"},{"is":"coalesce(time(b.ts AS ms UTC), b.$time)","use":"held"},{"is":"b.$offset","use":"held"},{"is":"b.$partition","use":"held"},{"is":"b.id","use":"held"},{"is":"b.k","use":"passing"}],"route":null,"filters":[],"lastingFilters":[],"revised":false}]}],"revising":null}
    changelog/0:
      "4": 0300020422c383c2a922 %01%05false%0d1735689612000%016%010%05"b12"
      "6": 03000203227822 %01%05false%0d1735689610000%015%010%05"b10"
      "8": 03000203227922 %01%05false%0d1735689609000%014%010%04"b9"
      "10": 01000000000000000100000000 %01%00%00%25%9c%f2AyB%00%0a%05"a18"%03"y"
      "11": 0300020137 %01%05false%0d1735689615000%017%010%05"b15"
      "13": 01000000000000000100000001 %01%00%80c%9c%f2AyB%00%0a%05"a19"%03"x"%00%00%a2%9c%f2AyB%00%0a%05"a20"%03"x"%00%80%e0%9c%f2AyB%00%0b%05"a21"%04"%c3%a9"
      "14": 02000000000000000000000000 -
      "15": 01000000000000000000000000 -
      "16": 01000000000000000000000001 -
      "17": 01000100000000000100000000 %01%00%00%a2%9c%f2AyB%04%03"x""%05false%0d1735689620000%019%010%05"b20"%03"x"%00%80%e0%9c%f2AyB%04%03"y"#%05false%0d1735689621000%0210%010%05"b21"%03"y"
      "18": 02000100000000000000000000 -
      "19": 01000100000000000000000000 -
      "20": 03000203227a22 %01%05false%0d1735689618000%018%010%05"b18"
      "21": 000000 %01{"incarnation":"6174a679-ccbf-46ad-9b94-165e41e66d63","fingerprint":"0.b313f7b3274a0cfc590549ab1fe5999c","stores":[{"expiredBeforeMs":"1735689619000","nextBlock":2,"rows":4},{"expiredBeforeMs":"1735689619000","nextBlock":2,"rows":2},null],"progress":{"inputs":[{"source":"a","partition":0,"label":"a partition 0","position":22,"maxTimeMs":"1735689621000","watermarkMs":"1735689619000","topicId":"id of a"},{"source":"b","partition":0,"label":"b partition 0","position":11,"maxTimeMs":"1735689621000","watermarkMs":"1735689619000","topicId":"id of b"}]}}
    out/0:
      "0": 79 {"l":"a0","r":null}
      "1": 78 {"l":"a1","r":null}
      "2": 78 {"l":"a2","r":null}
      "3": c3a9 {"l":"a3","r":"b0"}
      "4": 78 {"l":"a4","r":null}
      "5": 78 {"l":"a5","r":"b5"}
      "6": 37 {"l":"a6","r":"b3"}
      "7": 78 {"l":"a7","r":"b5"}
      "8": 78 {"l":"a8","r":"b5"}
      "9": 79 {"l":"a9","r":"b9"}
      "10": 78 {"l":"a10","r":"b10"}
      "11": 78 {"l":"a11","r":"b10"}
      "12": c3a9 {"l":"a12","r":"b12"}
      "13": 78 {"l":"a13","r":"b10"}
      "14": 78 {"l":"a14","r":"b10"}
      "15": 37 {"l":"a15","r":"b15"}
      "16": 78 {"l":"a16","r":"b10"}
      "17": 78 {"l":"a17","r":"b10"}
      "18": 79 {"l":"a18","r":"b9"}
  disk:
    default:
      - 000000 %01{"incarnation":"6174a679-ccbf-46ad-9b94-165e41e66d63","replayOffset":13,"savedAtMs":1735776000000}
      - 01000000000000000100000002 %00%00%25%9c%f2AyB%00%0a%05"a18"%03"y"%00%80c%9c%f2AyB%00%0a%05"a19"%03"x"%00%00%a2%9c%f2AyB%00%0a%05"a20"%03"x"%00%80%e0%9c%f2AyB%00%0b%05"a21"%04"%c3%a9"
      - 01000100000000000100000001 %00%00%a2%9c%f2AyB%04%03"x""%05false%0d1735689620000%019%010%05"b20"%03"x"%00%80%e0%9c%f2AyB%04%03"y"#%05false%0d1735689621000%0210%010%05"b21"%03"y"
      - 02000000000000000100000000 %00%00%00%00%00%00%00%00
      - 02000100000000000100000000 %00%00%00%00%00%00%00%00
      - ffff000000000000 [["newest-2",1]]
      - ffff000000000003 [["newest-2",1],["default",2]]
    newest-2:
      - 6b0137 %05false%0d1735689615000%017%010%05"b15"
      - 6b03227822 %05false%0d1735689610000%015%010%05"b10"
      - 6b03227922 %05false%0d1735689609000%014%010%04"b9"
      - 6b03227a22 %05false%0d1735689618000%018%010%05"b18"
      - 6b0422c383c2a922 %05false%0d1735689612000%016%010%05"b12"
      - ffff000000000000 []
      - ffff000000000001 []
  rows: '{"l":"a0","r":null} {"l":"a1","r":null} {"l":"a10","r":"b10"} {"l":"a11","r":"b10"} {"l":"a12","r":"b12"} {"l":"a13","r":"b10"} {"l":"a14","r":"b10"} {"l":"a15","r":"b15"} {"l":"a16","r":"b10"} {"l":"a17","r":"b10"} {"l":"a18","r":"b9"} {"l":"a19","r":"b10"} {"l":"a2","r":null} {"l":"a20","r":"b20"} {"l":"a21","r":"b12"} {"l":"a22","r":"b20"} {"l":"a23","r":"b20"} {"l":"a24","r":"b15"} {"l":"a25","r":"b25"} {"l":"a26","r":"b25"} {"l":"a27","r":"b21"} {"l":"a28","r":"b25"} {"l":"a29","r":"b25"} {"l":"a3","r":"b0"} {"l":"a30","r":"b24"} {"l":"a31","r":"b25"} {"l":"a32","r":"b25"} {"l":"a33","r":"b27"} {"l":"a34","r":"b25"} {"l":"a35","r":"b35"} {"l":"a4","r":null} {"l":"a5","r":"b5"} {"l":"a6","r":"b3"} {"l":"a7","r":"b5"} {"l":"a8","r":"b5"} {"l":"a9","r":"b9"}'
updating join, to a sink whose rows share keys:
  topics:
    shape/0:
      "1": '7368617065 %01{"revision":0,"generation":0,"origin":"2ecc537b5411c6c0c0cb4f72114bd096","sources":{"a":{"topic":"a","file":"none","format":"json","time":"ts","timeUnit":"ms","timeZone":"UTC","timeFormat":"none","primaryKey":"none"},"b":{"topic":"b","file":"none","format":"json","time":"ts","timeUnit":"ms","timeZone":"UTC","timeFormat":"none","primaryKey":"k"}},"stages":[{"tasks":1,"stores":[{"kind":"values","name":"latest-0"},{"kind":"values","name":"left-1"},{"kind":"values","name":"right-2"},{"kind":"rows","name":"ages-3","keyed":false,"swept":true,"reminds":true},{"kind":"values","name":"result-4"}],"topic":null}],"steps":[{"kind":"latest","name":"table","stage":0,"type":null,"fixed":{},"aggregates":[],"conditions":[],"boundsMs":[],"stores":{"rows":0},"sides":[{"sources":["b"],"aliases":["b"],"broadcast":false,"keys":[{"is":"b.k","nullSafe":false,"column":4}],"time":null,"leading":3,"columns":[{"is":"coalesce(time(b.ts AS ms UTC), b.$time)","use":"held"},{"is":"b.$offset","use":"held","ref":{"part":"offset","path":[]}},{"is":"b.$partition","use":"held","ref":{"part":"partition","path":[]}},{"is":"b.id","use":"held","ref":{"part":"value","path":["id"]}},{"is":"b.k","use":"held","ref":{"part":"value","path":["k"]}},{"is":"b.v","use":"held","ref":{"part":"value","path":["v"]}}],"route":null,"filters":[],"lastingFilters":[],"revised":true}]},{"kind":"updatingJoin","name":"updating join","stage":0,"type":{"written":"left","effective":"left"},"fixed":{"stateTtl":"1 minute"},"aggregates":[],"conditions":["(a.v < b.v)"],"boundsMs":[],"stores":{"left":1,"right":2,"timers":3},"sides":[{"sources":["a"],"aliases":["a"],"broadcast":false,"keys":[{"is":"a.k","nullSafe":false,"column":2}],"time":"a.$time","leading":0,"columns":[{"is":"a.$time","use":"held"},{"is":"a.v","use":"held","ref":{"part":"value","path":["v"]}},{"is":"a.k","use":"passing","ref":{"part":"value","path":["k"]}}],"route":null,"filters":["(a.k <> \"x\")"],"lastingFilters":["(a.k <> \"x\")"],"revised":true},{"sources":["b"],"aliases":["b"],"broadcast":false,"keys":[{"is":"b.k","nullSafe":false,"column":3}],"time":null,"leading":0,"columns":[{"is":"coalesce(time(b.ts AS ms UTC), b.$time)","use":"held"},{"is":"b.id","use":"held"},{"is":"b.v","use":"held"},{"is":"b.k","use":"passing"}],"route":null,"filters":[],"lastingFilters":[],"revised":true}]},{"kind":"changes","name":"result","stage":0,"type":null,"fixed":{},"aggregates":[],"conditions":[],"boundsMs":[],"stores":{"rows":4},"sides":[{"sources":["a","b"],"aliases":["a","b"],"broadcast":false,"keys":[{"is":"key","nullSafe":true,"column":0}],"time":null,"leading":2,"columns":[{"is":"key","use":"held"},{"is":"value","use":"held"}],"route":null,"filters":["(a.k <> \"x\")"],"lastingFilters":["(a.k <> \"x\")"],"revised":true}]}],"revising":{"conditions":["(a.v < b.v)"],"mode":"upsert","key":"{l: (a.v %25 3), r: b.id}","columns":[["l","(a.v %25 3)"],["r","b.id"]],"held":true,"destination":"out"}}'
    changelog/0:
      "1": 01000300000000000000000000 %01%00%00f%a6%f2AyB%00%1d%1c1:04:%03"y"16:%0d1735689600000%010
      "5": 0300000422c383c2a922 %01+%0d1735689612000%016%010%05"b12"%04"%c3%83%c2%a9"%0216
      "6": 0300000137 %01+%0d1735689615000%017%010%05"b15"%017%013
      "8": 03000003227a22 %01+%0d1735689618000%018%010%05"b18"%03"z"%017
      "11": 0300012f0137 %0116:%0d1735689606000%0181:11:016:%0d1735689615000%0131:11:0
      "15": 0300022f0422c383c2a922 %0123:%0d1735689612000%05"b12"%02161:11:1
      "16": 0300022f0137 %0122:%0d1735689615000%05"b15"%0131:11:0
      "17": 0300022f03227a22 %0122:%0d1735689618000%05"b18"%0171:11:0
      "18": 01000300000000000000000001 %01%00%80!%a7%f2AyB%00%1e%1d1:05:%04"%c3%a9"16:%0d1735689603000%014%00%00%dd%a7%f2AyB%00%1b%1a1:02:%01716:%0d1735689606000%018%00%80%98%a8%f2AyB%00%1e%1d1:04:%03"y"17:%0d1735689609000%0212%00%00T%a9%f2AyB%00%1f%1e1:05:%04"%c3%a9"17:%0d1735689612000%0216%00%80%0f%aa%f2AyB%00%1b%1a1:02:%01716:%0d1735689615000%013
      "19": 0300042f7b226c223a322c2272223a6e756c6c7d %0116:{"l":2,"r":null}1:11:1
      "20": 0300042f3d7b226c223a322c2272223a6e756c6c7d %0116:{"l":2,"r":null}1:11:1
      "23": 0300042f7b226c223a302c2272223a6e756c6c7d %0116:{"l":0,"r":null}1:21:1
      "24": 0300042f3d7b226c223a302c2272223a6e756c6c7d %0116:{"l":0,"r":null}1:11:1
      "25": 0300042f7b226c223a312c2272223a22623132227d %0117:{"l":1,"r":"b12"}1:11:1
      "26": 0300042f3d7b226c223a312c2272223a22623132227d %0117:{"l":1,"r":"b12"}1:11:1
      "27": 0300042f7b226c223a312c2272223a6e756c6c7d %0116:{"l":1,"r":null}1:11:1
      "28": 0300042f3d7b226c223a312c2272223a6e756c6c7d %0116:{"l":1,"r":null}1:11:1
      "31": 01000300000000000100000000 %01%00%00%cb%aa%f2AyB%00%1d%1c1:04:%03"y"16:%0d1735689618000%017
      "35": 03000003227822 %01+%0d1735689620000%019%010%05"b20"%03"x"%014
      "36": 03000003227922 %01+%0d1735689621000%0210%010%05"b21"%03"y"%0211
      "37": 0300012f0422c383c2a922 %0116:%0d1735689603000%0141:11:117:%0d1735689612000%02161:11:017:%0d1735689621000%02111:11:1
      "38": 0300012f03227922 %0116:%0d1735689600000%0101:11:117:%0d1735689609000%02121:11:016:%0d1735689618000%0171:11:1
      "39": 0300022f03227822 %0122:%0d1735689620000%05"b20"%0141:11:0
      "40": 0300022f03227922 %0123:%0d1735689621000%05"b21"%02111:11:2
      "41": 01000300000000000100000001 %01%00%80%86%ab%f2AyB%00%1f%1e1:05:%04"%c3%a9"17:%0d1735689621000%0211
      "42": 0300042f7b226c223a322c2272223a22623132227d %0117:{"l":2,"r":"b12"}1:11:1
      "43": 0300042f3d7b226c223a322c2272223a22623132227d %0117:{"l":2,"r":"b12"}1:11:1
      "44": 0300042f7b226c223a302c2272223a226239227d -
      "45": 0300042f3d7b226c223a302c2272223a226239227d -
      "46": 0300042f7b226c223a312c2272223a226239227d -
      "47": 0300042f3d7b226c223a312c2272223a226239227d -
      "48": 0300042f7b226c223a302c2272223a22623231227d %0117:{"l":0,"r":"b21"}1:11:1
      "49": 0300042f3d7b226c223a302c2272223a22623231227d %0117:{"l":0,"r":"b21"}1:11:1
      "50": 0300042f7b226c223a312c2272223a22623231227d %0117:{"l":1,"r":"b21"}1:11:1
      "51": 0300042f3d7b226c223a312c2272223a22623231227d %0117:{"l":1,"r":"b21"}1:11:1
      "52": 000000 %01{"incarnation":"61a726ea-bcb7-4dfd-9da5-66c35ad02bd0","fingerprint":"0.2ecc537b5411c6c0c0cb4f72114bd096","stores":[null,null,null,{"expiredBeforeMs":"1735689619000","nextBlock":2,"rows":8},null],"progress":{"inputs":[{"source":"a","partition":0,"label":"a partition 0","position":22,"maxTimeMs":"1735689621000","watermarkMs":"1735689619000","topicId":"id of a"},{"source":"b","partition":0,"label":"b partition 0","position":11,"maxTimeMs":"1735689621000","watermarkMs":"1735689619000","topicId":"id of b"}]}}
    out/0:
      "0": 7b226c223a302c2272223a6e756c6c7d {"l":0,"r":null}
      "1": 7b226c223a312c2272223a6e756c6c7d {"l":1,"r":null}
      "2": 7b226c223a322c2272223a6e756c6c7d {"l":2,"r":null}
      "3": 7b226c223a302c2272223a226239227d {"l":0,"r":"b9"}
      "4": 7b226c223a302c2272223a6e756c6c7d -
      "5": 7b226c223a302c2272223a6e756c6c7d {"l":0,"r":null}
      "6": 7b226c223a312c2272223a22623132227d {"l":1,"r":"b12"}
      "7": 7b226c223a312c2272223a6e756c6c7d -
      "8": 7b226c223a312c2272223a6e756c6c7d {"l":1,"r":null}
      "9": 7b226c223a312c2272223a226239227d {"l":1,"r":"b9"}
      "10": 7b226c223a322c2272223a22623132227d {"l":2,"r":"b12"}
      "11": 7b226c223a302c2272223a226239227d -
      "12": 7b226c223a312c2272223a226239227d -
      "13": 7b226c223a302c2272223a22623231227d {"l":0,"r":"b21"}
      "14": 7b226c223a312c2272223a22623231227d {"l":1,"r":"b21"}
  rows: '{"l":0,"r":"b24"} {"l":0,"r":"b33"} {"l":0,"r":null} {"l":1,"r":"b24"} {"l":1,"r":"b33"} {"l":1,"r":null} {"l":2,"r":"b24"} {"l":2,"r":"b33"} {"l":2,"r":null}'
totals, with more distinct values than fit one leaf:
  topics:
    shape/0:
      "1": 7368617065 %01{"revision":0,"generation":0,"origin":"49df20f0ef38d5860009142db6fd7f5c","sources":{"a":{"topic":"a","file":"none","format":"json","time":"ts","timeUnit":"ms","timeZone":"UTC","timeFormat":"none","primaryKey":"none"}},"stages":[{"tasks":1,"stores":[{"kind":"values","name":"groups-0"},{"kind":"values","name":"group-values-1"},{"kind":"rows","name":"group-ends-2","keyed":false,"swept":true,"reminds":true}],"topic":null}],"steps":[{"kind":"aggregate","name":"windowed aggregate","stage":0,"type":null,"fixed":{"stateTtl":"none"},"aggregates":["count(*)","count(DISTINCT a.v)","sum(a.v)","sum(cast(a.v AS decimal(9,2)))","avg((cast(a.v AS double) / 10))","min(a.id)","max(a.v)"],"conditions":[],"boundsMs":[],"stores":{"groups":0,"bags":1,"timers":2},"sides":[{"sources":["a"],"aliases":["a"],"broadcast":false,"keys":[],"time":"window(a.$time, 1 minute)","leading":0,"columns":[{"is":"a.id","use":"held"},{"is":"a.v","use":"held"}],"route":null,"filters":[],"lastingFilters":[],"revised":false}]}],"revising":null}
    changelog/0:
      "2": 01000200000000000000000000 %01%00%f0e%a6%f2AyB%00%0f%0e1735689659999/
      "5": 0300012f312f313733353638393635393939392f %01+8c06eb173f42
      "6": 030001382f312f313733353638393635393939392f %011:01:21:01:61:11:0
      "10": 030001652f312f313733353638393635393939392f %011:11:11:0
      "11": 030001622f312f313733353638393635393939392f %011:81:11:02:131:11:0
      "12": 030001312f312f313733353638393635393939392f %012:151:11:02:101:11:0
      "13": 030001372f312f313733353638393635393939392f %011:51:11:0
      "14": 030001332f312f313733353638393635393939392f %012:121:11:0
      "15": 030001662f312f313733353638393635393939392f %011:91:11:0
      "16": 030001342f312f313733353638393635393939392f %012:161:11:0
      "17": 030001322f312f313733353638393635393939392f %011:31:11:0
      "20": 030001632f312f313733353638393635393939392f %011:71:21:01:21:11:0
      "22": 030000313733353638393635393939392f %010:2:2213:17356896599992:222:179:22 172  013:22 0 172.00 082:22 1  19 2.7755575615628914e-17 -1.1102230246251565e-16 8.881784197001252e-16 16.24:"a0"2:16
      "23": 030001302f312f313733353638393635393939392f %012:141:21:02:111:21:0
      "24": 030001362f312f313733353638393635393939392f %011:41:21:0
      "25": 000000 %01{"incarnation":"257b495e-0ad4-4ea1-b8a9-1c64917fda0b","fingerprint":"0.49df20f0ef38d5860009142db6fd7f5c","stores":[null,null,{"expiredBeforeMs":"1735689619000","nextBlock":1,"rows":1}],"progress":{"inputs":[{"source":"a","partition":0,"label":"a partition 0","position":22,"maxTimeMs":"1735689621000","watermarkMs":"1735689619000","topicId":"id of a"}]}}
  rows: '{"n":36,"kinds":17,"whole":279,"exact":279.00,"mean":0.7749999999999999,"least":"a0","most":16}'
last rows in windows:
  topics:
    shape/0:
      "1": 7368617065 %01{"revision":0,"generation":0,"origin":"6c4419eb98964f9469c7e5f4dccc54e0","sources":{"a":{"topic":"a","file":"none","format":"json","time":"ts","timeUnit":"ms","timeZone":"UTC","timeFormat":"none","primaryKey":"none"}},"stages":[{"tasks":1,"stores":[{"kind":"values","name":"latest-0"},{"kind":"rows","name":"window-ends-1","keyed":false,"swept":true,"reminds":true}],"topic":null}],"steps":[{"kind":"latest","name":"latest rows in windows","stage":0,"type":null,"fixed":{},"aggregates":[],"conditions":[],"boundsMs":[],"stores":{"rows":0,"timers":1},"sides":[{"sources":["a"],"aliases":["a"],"broadcast":false,"keys":[{"is":"a.k","nullSafe":true,"column":4},{"is":"(window(a.$time, 22 seconds) - 21999 ms)","nullSafe":true,"column":5},{"is":"(window(a.$time, 22 seconds) + 1 ms)","nullSafe":true,"column":6}],"time":"window(a.$time, 22 seconds)","leading":3,"columns":[{"is":"a.$time","use":"held"},{"is":"a.$offset","use":"held"},{"is":"a.$partition","use":"held"},{"is":"a.id","use":"held"},{"is":"a.k","use":"passing"},{"is":"(window(a.$time, 22 seconds) - 21999 ms)","use":"passing"},{"is":"(window(a.$time, 22 seconds) + 1 ms)","use":"passing"}],"route":null,"filters":[],"lastingFilters":[],"revised":false}]}],"revising":null}
    changelog/0:
      "1": 01000100000000000000000000 %01%00%f0%b9%98%f2AyB%00! %03"y"%0d1735689582000%0d1735689604000
      "4": 03000001370d313733353638393630343030300d31373335363839363236303030 %01+%0d1735689615000%0215%010%05"a15"
      "5": 030000032279220d313733353638393538323030300d31373335363839363034303030 -
      "8": 01000100000000000000000001 %01%00%f0%b9%98%f2AyB%00! %03"x"%0d1735689582000%0d1735689604000%00%f0%b9%98%f2AyB%00"!%04"%c3%a9"%0d1735689582000%0d1735689604000%00%f0%18%9e%f2AyB%00! %03"x"%0d1735689604000%0d1735689626000%00%f0%18%9e%f2AyB%00%1f%1e%017%0d1735689604000%0d1735689626000%00%f0%18%9e%f2AyB%00! %03"y"%0d1735689604000%0d1735689626000%00%f0%18%9e%f2AyB%00"!%04"%c3%a9"%0d1735689604000%0d1735689626000
      "10": 030000032279220d313733353638393630343030300d31373335363839363236303030 %01+%0d1735689618000%0218%010%05"a18"
      "12": 030000032278220d313733353638393630343030300d31373335363839363236303030 %01+%0d1735689620000%0220%010%05"a20"
      "13": 0300000422c383c2a9220d313733353638393630343030300d31373335363839363236303030 %01+%0d1735689621000%0221%010%05"a21"
      "14": 000000 %01{"incarnation":"7df92785-1eca-4b35-bf5a-8c357dd11495","fingerprint":"0.6c4419eb98964f9469c7e5f4dccc54e0","stores":[null,{"expiredBeforeMs":"1735689619000","nextBlock":1,"rows":7}],"progress":{"inputs":[{"source":"a","partition":0,"label":"a partition 0","position":22,"maxTimeMs":"1735689621000","watermarkMs":"1735689619000","topicId":"id of a"}]}}
    out/0:
      "0": '- {"id":"a0"}'
      "1": '- {"id":"a2"}'
      "2": '- {"id":"a3"}'
  rows: '{"id":"a0"} {"id":"a18"} {"id":"a2"} {"id":"a21"} {"id":"a24"} {"id":"a25"} {"id":"a27"} {"id":"a3"} {"id":"a30"} {"id":"a33"} {"id":"a35"}'
first rows, repartitioned:
  topics:
    shape/0:
      "1": 7368617065 %01{"revision":0,"generation":0,"origin":"4fb95e8b04b75798a9557b41745de5b1","sources":{"a":{"topic":"a","file":"none","format":"json","time":"ts","timeUnit":"ms","timeZone":"UTC","timeFormat":"none","primaryKey":"none"}},"stages":[{"tasks":2,"stores":[],"topic":"test-repartition-0"},{"tasks":2,"stores":[{"kind":"rows","name":"seen-0","keyed":true,"swept":false},{"kind":"rows","name":"first-rows-1","keyed":false,"swept":true}],"topic":null}],"steps":[{"kind":"keepFirst","name":"deduplication","stage":1,"type":null,"fixed":{},"aggregates":[],"conditions":[],"boundsMs":[],"stores":{"seen":0,"timers":1},"sides":[{"sources":["a"],"aliases":["a"],"broadcast":false,"keys":[{"is":"a.v","nullSafe":true,"column":3}],"time":"a.$time","leading":2,"columns":[{"is":"a.$partition","use":"held","ref":{"part":"partition","path":[]}},{"is":"a.$offset","use":"held","ref":{"part":"offset","path":[]}},{"is":"a.id","use":"held","ref":{"part":"value","path":["id"]}},{"is":"a.v","use":"passing","ref":{"part":"value","path":["v"]}}],"route":{"by":["a.v"],"through":"2 partitions of test-repartition-0, by murmur2"},"filters":[],"lastingFilters":[],"revised":false}]}],"revising":null}
    changelog/0:
      "3": 000000 %01{"incarnation":"766d1fb6-f61f-46ff-b5a8-0252fb400a30","fingerprint":"0.4fb95e8b04b75798a9557b41745de5b1","stores":[],"progress":{"inputs":[{"source":"a","partition":0,"label":"a partition 0","position":11,"maxTimeMs":"1735689620000","watermarkMs":"1735689618000","topicId":"id of a"}]}}
    test-repartition-0/0:
      "0": '- %01%00%01%00%00%00%c0%97%f2AyB%00%0b%00%00%00%010%010%04"a0"%010'
      "1": "- %01%01%00%00%00%00%00%00%00C%97%f2AyB"
      "2": '- %01%00%04%00%00%00%ba%98%f2AyB%00%0c%00%00%00%010%012%04"a4"%0211%00%00%b4%99%f2AyB%00%0b%00%00%00%010%014%04"a8"%015%00%001%9a%f2AyB%00%0c%00%00%00%010%015%05"a10"%012%00%00%a8%9b%f2AyB%00%0d%00%00%00%010%018%05"a16"%0210'
      "3": "- %01%01%00%00%00%00%00%00%00+%9b%f2AyB"
      "4": "- %01%01%01%00%00%00%00%00%80%81%97%f2AyB"
      "5": '- %01%00%04%00%00%80u%99%f2AyB%00%0c%00%00%00%011%013%04"a7"%0215%00%80%f2%99%f2AyB%00%0c%00%00%00%011%014%04"a9"%0212%00%80%ec%9a%f2AyB%00%0c%00%00%00%011%016%05"a13"%016%00%80%e6%9b%f2AyB%00%0c%00%00%00%011%018%05"a17"%010'
      "6": "- %01%01%01%00%00%00%00%00%80i%9b%f2AyB"
      "7": "- %01%01%00%00%00%00%00%00%00%a8%9b%f2AyB"
      "8": "- %01%01%00%00%00%00%00%00%00%25%9c%f2AyB"
      "9": "- %01%01%01%00%00%00%00%00%80%e6%9b%f2AyB"
      "10": '- %01%00%01%00%00%80%e0%9c%f2AyB%00%0e%00%00%00%011%0210%05"a21"%0211'
      "11": "- %01%01%01%00%00%00%00%00%80c%9c%f2AyB"
    test-repartition-0/1:
      "0": "- %01%01%00%00%00%00%00%00%00C%97%f2AyB"
      "1": '- %01%00%04%00%00%00=%98%f2AyB%00%0c%00%00%00%010%011%04"a2"%0214%00%007%99%f2AyB%00%0b%00%00%00%010%013%04"a6"%018%00%00%ae%9a%f2AyB%00%0d%00%00%00%010%016%05"a12"%0216%00%00+%9b%f2AyB%00%0d%00%00%00%010%017%05"a14"%0213'
      "2": "- %01%01%00%00%00%00%00%00%00+%9b%f2AyB"
      "3": '- %01%00%01%00%00%80%fe%97%f2AyB%00%0b%00%00%00%011%010%04"a1"%017'
      "4": "- %01%01%01%00%00%00%00%00%80%81%97%f2AyB"
      "5": '- %01%00%04%00%00%80{%98%f2AyB%00%0b%00%00%00%011%011%04"a3"%014%00%80%f8%98%f2AyB%00%0b%00%00%00%011%012%04"a5"%011%00%80o%9a%f2AyB%00%0c%00%00%00%011%015%05"a11"%019%00%80i%9b%f2AyB%00%0c%00%00%00%011%017%05"a15"%013'
      "6": "- %01%01%01%00%00%00%00%00%80i%9b%f2AyB"
      "7": '- %01%00%01%00%00%00%25%9c%f2AyB%00%0c%00%00%00%010%019%05"a18"%017'
      "8": "- %01%01%00%00%00%00%00%00%00%a8%9b%f2AyB"
      "9": '- %01%00%01%00%00%00%a2%9c%f2AyB%00%0d%00%00%00%010%0210%05"a20"%014'
      "10": "- %01%01%00%00%00%00%00%00%00%25%9c%f2AyB"
      "11": '- %01%00%01%00%00%80c%9c%f2AyB%00%0d%00%00%00%011%019%05"a19"%0214'
      "12": "- %01%01%01%00%00%00%00%00%80%e6%9b%f2AyB"
      "13": "- %01%01%01%00%00%00%00%00%80c%9c%f2AyB"
    progress/0:
      "9": 30 %01{"task":0,"stage":0,"partitions":[["a",2]],"readMs":"1735689618000","sourcesMs":"1735689618000","backlog":false,"idle":false}
      "11": 31 %01{"task":1,"stage":0,"partitions":[["a",2]],"readMs":"1735689619000","sourcesMs":"1735689619000","backlog":false,"idle":false}
      "13": 32 %01{"task":2,"stage":1,"partitions":[["a",2]],"readMs":"1735689615000","sourcesMs":"Infinity","backlog":false,"idle":true}
      "15": 33 %01{"task":3,"stage":1,"partitions":[["a",2]],"readMs":"1735689615000","sourcesMs":"Infinity","backlog":false,"idle":true}
    changelog/1:
      "3": 000000 %01{"incarnation":"5d2da60d-0842-42ea-a1cc-616668bf221b","fingerprint":"0.4fb95e8b04b75798a9557b41745de5b1","stores":[],"progress":{"inputs":[{"source":"a","partition":1,"label":"a partition 1","position":11,"maxTimeMs":"1735689621000","watermarkMs":"1735689619000","topicId":"id of a"}]}}
    changelog/2:
      "0": 01000000000000000000000000 %01%00%00%c0%97%f2AyB%02%010%04%010%010
      "1": 01000100000000000000000000 %01%00%00%c0%97%f2AyB%00%0b%010%010%04"a0"%010
      "3": 01000000000000000000000001 %01%00%00%ba%98%f2AyB%03%0211%04%010%012%00%00%b4%99%f2AyB%02%015%04%010%014%00%001%9a%f2AyB%02%012%04%010%015%00%00%a8%9b%f2AyB%03%0210%04%010%018
      "4": 01000100000000000000000001 %01%00%00%ba%98%f2AyB%00%0c%010%012%04"a4"%0211%00%00%b4%99%f2AyB%00%0b%010%014%04"a8"%015%00%001%9a%f2AyB%00%0c%010%015%05"a10"%012%00%00%a8%9b%f2AyB%00%0d%010%018%05"a16"%0210
      "6": 01000000000000000100000000 %01%00%80u%99%f2AyB%03%0215%04%011%013%00%80%f2%99%f2AyB%03%0212%04%011%014%00%80%ec%9a%f2AyB%02%016%04%011%016
      "9": 02000100000000000100000000 -
      "10": 01000100000000000100000000 -
      "11": 000000 %01{"incarnation":"1c4c34e3-365e-4299-a12f-ba6297b984fb","fingerprint":"0.4fb95e8b04b75798a9557b41745de5b1","stores":[{"expiredBeforeMs":"-Infinity","nextBlock":2,"rows":8},{"expiredBeforeMs":"1735689615000","nextBlock":2,"rows":5}],"progress":{"inputs":[{"source":"test-repartition-0","partition":0,"label":"test-repartition-0 partition 0","position":8,"maxTimeMs":"1735689615000","watermarkMs":"1735689615000","topicId":"id of test-repartition-0","senders":[{"watermarkMs":"1735689616000","backlog":false,"stoppedAt":null},{"watermarkMs":"1735689615000","backlog":false,"stoppedAt":null}]}]}}
    changelog/3:
      "0": 01000000000000000000000000 %01%00%00=%98%f2AyB%03%0214%04%010%011%00%007%99%f2AyB%02%018%04%010%013%00%00%ae%9a%f2AyB%03%0216%04%010%016%00%00+%9b%f2AyB%03%0213%04%010%017
      "3": 01000000000000000000000001 %01%00%80%fe%97%f2AyB%02%017%04%011%010
      "6": 01000000000000000100000000 %01%00%80{%98%f2AyB%02%014%04%011%011%00%80%f8%98%f2AyB%02%011%04%011%012%00%80o%9a%f2AyB%02%019%04%011%015%00%80i%9b%f2AyB%02%013%04%011%017
      "7": 01000100000000000100000000 %01%00%80{%98%f2AyB%00%0b%011%011%04"a3"%014%00%80%f8%98%f2AyB%00%0b%011%012%04"a5"%011%00%80o%9a%f2AyB%00%0c%011%015%05"a11"%019%00%80i%9b%f2AyB%00%0c%011%017%05"a15"%013
      "9": 02000100000000000000000000 -
      "10": 01000100000000000000000000 -
      "11": 01000100000000000000000001 -
      "12": 000000 %01{"incarnation":"c63214c8-9ddb-4878-8048-66c7664716c2","fingerprint":"0.4fb95e8b04b75798a9557b41745de5b1","stores":[{"expiredBeforeMs":"-Infinity","nextBlock":2,"rows":9},{"expiredBeforeMs":"1735689615000","nextBlock":2,"rows":4}],"progress":{"inputs":[{"source":"test-repartition-0","partition":1,"label":"test-repartition-0 partition 1","position":9,"maxTimeMs":"1735689615000","watermarkMs":"1735689615000","topicId":"id of test-repartition-0","senders":[{"watermarkMs":"1735689616000","backlog":false,"stoppedAt":null},{"watermarkMs":"1735689615000","backlog":false,"stoppedAt":null}]}]}}
    out/0:
      "0": '- {"id":"a0"}'
      "1": '- {"id":"a4"}'
      "2": '- {"id":"a8"}'
      "3": '- {"id":"a10"}'
      "4": '- {"id":"a7"}'
      "5": '- {"id":"a9"}'
      "6": '- {"id":"a13"}'
      "7": '- {"id":"a2"}'
      "8": '- {"id":"a6"}'
      "9": '- {"id":"a12"}'
      "10": '- {"id":"a1"}'
      "11": '- {"id":"a3"}'
      "12": '- {"id":"a5"}'
      "13": '- {"id":"a11"}'
      "14": '- {"id":"a14"}'
  rows: '{"id":"a0"} {"id":"a1"} {"id":"a10"} {"id":"a11"} {"id":"a12"} {"id":"a13"} {"id":"a14"} {"id":"a15"} {"id":"a16"} {"id":"a2"} {"id":"a3"} {"id":"a4"} {"id":"a5"} {"id":"a6"} {"id":"a7"} {"id":"a8"} {"id":"a9"}'
